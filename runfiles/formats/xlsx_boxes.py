"""The check boxes and option buttons of an xlsx sheet: form controls, and ActiveX controls."""

import html
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from runfiles.formats.boxes import MAX_BOXES, Box
from runfiles.formats.package import Package

Related = dict[str, tuple[str, str]]  # the type and the path of each part that another refers to, by its id

_ROW_PIXELS, _COLUMN_PIXELS = 20, 64  # as usual; they only place a box within its cell
_EMU_PER_PIXEL = 9525
# Microsoft Forms' check box, option button and toggle button.
_ACTIVEX_CLASSES = ("8BD21D40", "8BD21D50", "8BD21D60")
_STATES = {"0": False, "1": True, "Unchecked": False, "Checked": True}
_SHAPE_START = re.compile(r"<(?:\w+:)?shape\s")
_IS_A_BOX = re.compile(r"""ObjectType=["'](?:Checkbox|Radio)["']""", re.IGNORECASE)


def related_id(element: Element) -> str:
    return next((value for name, value in element.attrib.items() if name.endswith("}id")), "")


def _at(box: Box, anchor: list[float]) -> Box:
    """The anchor has the column and the row of two corners, each followed by an offset in pixels."""
    if len(anchor) != 8:
        return box._replace(is_ticked=None)
    column, right, first_row, top, _, _, last_row, bottom = anchor
    return box._replace(
        left=column + max(right, 0) / (abs(right) + _COLUMN_PIXELS),
        top=first_row + min(top / _ROW_PIXELS, 0.95),
        bottom=last_row + min(bottom / _ROW_PIXELS, 0.95),
    )


def _inside(tag: str, shape: str) -> str | None:
    """Gives the text in a VML element. Excel does not write VML as well-formed XML."""
    start = re.search(rf"<(?:\w+:)?{tag}\b[^<>]*>", shape)
    if not start:
        return None
    end = re.search(rf"</(?:\w+:)?{tag}>", shape[start.end() :])
    content = shape[start.end() : start.end() + end.start()] if end else ""
    return html.unescape(re.sub(r"<[^<>]*>", "", re.sub(r"<br\b|</div>", r" \g<0>", content))).strip()


def _vml_shapes(package: Package, related: Related) -> Iterator[str]:
    for part_type, path in related.values():
        if part_type == "vmlDrawing" and path in package:
            text = b"".join(package.chunks(path)).decode(errors="replace")
            starts = [match.start() for match in _SHAPE_START.finditer(text)]
            for start, end in zip(starts, [*starts[1:], len(text)], strict=False):
                yield text[start:end]


def _vml_anchor(shape: str) -> list[float]:
    return [float(number) for number in re.findall(r"-?[0-9]{1,7}", _inside("Anchor", shape) or "")]


def _vml_box(shape: str) -> Box:
    checked = _inside("Checked", shape)
    is_ticked = False if checked is None else _STATES.get(checked)
    if re.search(r"visibility:\s*hidden", shape):
        is_ticked = None
    return _at(Box(is_ticked, _inside("textbox", shape) or ""), _vml_anchor(shape))


def _control_anchor(control: Element) -> list[float]:
    anchor = []
    for corner in (*control.iterfind(".//{*}from"), *control.iterfind(".//{*}to")):
        for tag in ("col", "row"):
            offset = int(corner.findtext(f"{{*}}{tag}Off") or 0) / _EMU_PER_PIXEL
            anchor += [float(int(corner.findtext(f"{{*}}{tag}") or 0)), max(offset, 0)]
    return anchor


def _drawn_captions(package: Package, related: Related) -> dict[str, str]:
    """Gives the text of each shape by its id."""
    captions = {}
    for part_type, path in related.values():
        if part_type == "drawing" and path in package:
            for shape in package.root(path).iterfind(".//{*}sp"):
                for properties in shape.iterfind(".//{*}cNvPr"):
                    captions[properties.get("id", "")] = "".join(text.text or "" for text in shape.iterfind(".//{*}t"))
    return captions


def _activex_box(part: Element) -> Box | None:
    """Most keep their state in a binary part, which is not read."""
    attributes = {name.rpartition("}")[2]: value for name, value in part.attrib.items()}
    if not attributes.get("classid", "").upper().lstrip("{").startswith(_ACTIVEX_CLASSES):
        return None
    properties = {}
    for entry in part.iterfind("{*}ocxPr"):
        of_entry = {name.rpartition("}")[2]: value for name, value in entry.attrib.items()}
        properties[of_entry.get("name")] = of_entry.get("value", "")
    return Box(_STATES.get(properties.get("Value", "")), properties.get("Caption", ""))


def _control_box(package: Package, part_type: str, path: str, caption: str) -> Box | None:
    """Returns None for another sort of control, such as a button."""
    if path not in package:
        return Box(None)
    part = package.root(path)
    if part_type == "control":
        return _activex_box(part)
    if part.get("objectType", "").lower() not in ("checkbox", "radio"):
        return None
    return Box(_STATES.get(part.get("checked", "Unchecked")), caption)


def _controls(package: Package, related: Related, sheet: Element, anchors: dict[str, list[float]]) -> dict[str, Box]:
    """Gives the boxes among the sheet's controls, by the ids of their shapes."""
    controls: dict[str, Element] = {}
    for control in sheet.iterfind(".//{*}control"):
        controls.setdefault(control.get("shapeId", ""), control)  # the second of one id is for older programs
    captions = _drawn_captions(package, related) if controls else {}
    boxes = {}
    for shape_id, control in list(controls.items())[: MAX_BOXES + 1]:
        part_type, path = related.get(related_id(control), ("", ""))
        if box := _control_box(package, part_type, path, captions.get(shape_id, "")):
            boxes[shape_id] = _at(box, _control_anchor(control) or anchors.get(shape_id, []))
    return boxes


def _as_one(drawn: Box, control: Box) -> Box:
    """LibreOffice writes a tick only into the control."""
    is_unclear = drawn.is_ticked is None or (drawn.is_ticked and not control.is_ticked)
    return drawn._replace(is_ticked=None if is_unclear else control.is_ticked)


def boxes_of(package: Package, related: Related, sheet: Element) -> list[Box]:
    """A form control stands in the VML drawing, and since Excel 2010 also among the sheet's controls."""
    drawn, anchors = {}, {}
    for number, shape in enumerate(_vml_shapes(package, related)):
        named = re.search(r"_x0000_s([0-9]+)", shape)
        shape_id = named[1] if named else f"shape {number}"
        anchors[shape_id] = _vml_anchor(shape)
        if _IS_A_BOX.search(shape):
            drawn[shape_id] = _vml_box(shape)
        if len(drawn) > MAX_BOXES:
            break
    controls = _controls(package, related, sheet, anchors)
    if len(controls) == len(drawn) and controls.keys().isdisjoint(drawn):  # LibreOffice's go by their order
        controls = dict(zip(drawn, controls.values(), strict=True))
    in_both = {shape_id: _as_one(drawn[shape_id], controls[shape_id]) for shape_id in drawn.keys() & controls.keys()}
    return list((drawn | controls | in_both).values())
