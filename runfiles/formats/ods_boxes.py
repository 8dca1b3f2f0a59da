"""The check boxes and option buttons of an ods sheet."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from runfiles.formats.boxes import Box
from runfiles.formats.ods_styles import DRAW, FORM, SVG, TABLE

_XML_ID = "{http://www.w3.org/XML/1998/namespace}id"
_STATES = {"checked": True, "unchecked": False, "true": True, "false": False}
_ROWS_IN = {"cm": 2.0, "mm": 0.2, "in": 5.08, "pt": 0.07}  # of the usual height; they only place a box within its cell


def controls_in(forms: Element) -> dict[str, Box]:
    """Gives the boxes by their ids, as yet without a place."""
    boxes: dict[str, Box] = {}
    for tag, current, initial in (("checkbox", "current-state", "state"), ("radio", "current-selected", "selected")):
        for control in forms.iter(FORM + tag):
            state = control.get(FORM + current) or control.get(FORM + initial, "false")
            control_id = control.get(_XML_ID) or control.get(f"{FORM}id") or f"control {len(boxes)}"
            boxes[control_id] = Box(_STATES.get(state), control.get(f"{FORM}label", ""))
    return boxes


def _in_rows(length: str | None) -> float:
    match = re.fullmatch(r"([0-9]{1,6}(?:\.[0-9]+)?)(cm|mm|in|pt)", length or "")
    return float(match[1]) * _ROWS_IN[match[2]] if match else 0.0


def placed(cell: Element, line: int, index: int, controls: dict[str, Box]) -> Iterator[Box]:
    """Takes the boxes that are anchored to this cell out of `controls`."""
    for shape in cell.iter(f"{DRAW}control"):
        box = controls.pop(shape.get(f"{DRAW}control", ""), None)
        if box is None:
            continue
        offset = _in_rows(shape.get(f"{SVG}x"))
        top = bottom = line - 1 + min(_in_rows(shape.get(f"{SVG}y")), 0.95)
        if last_line := re.search(r"[0-9]{1,7}$", shape.get(f"{TABLE}end-cell-address", "")):
            bottom = int(last_line[0]) - 1 + min(_in_rows(shape.get(f"{TABLE}end-y")), 0.95)
        yield box._replace(left=index + offset / (offset + 1), top=top, bottom=bottom)
