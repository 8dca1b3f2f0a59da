"""A workbook's cells that are merged over several rows of the table."""

from runfiles.formats.grid import Row
from runfiles.text.labels import Label
from schemas.claims import is_claim
from schemas.fields import Field, Place


def _can_be_common(field: Field) -> bool:
    """A setting or a condition can hold for several rows. A measured value is never repeated."""
    stated = field.name in ("nominal pressure", "density") or field.name.endswith("uncertainty")
    return not is_claim(field) and (stated or field.place is not Place.COLUMN or not field.numeric)


def fill_merged(
    rows: list[Row], labels: tuple[Label, ...], merged: dict[tuple[int, int], tuple[int, int]]
) -> list[Row]:
    """The lower half of a double-height row is no row of its own, even with a remark in it, and gets nothing."""
    used = {index: label.field for index, label in enumerate(labels) if label.field and label.field.name != "remark"}
    common = {index for index, field in used.items() if _can_be_common(field)}
    above: dict[int, tuple[int, str]] = {}  # by index, the last line and the text
    filled = []
    for line, own in rows:
        written = [index for index, text in enumerate(own) if text and index in used]
        above = {index: cell for index, cell in above.items() if cell[0] >= line}
        cells = own + [""] * (max(above, default=0) + 1 - len(own))
        for index, (_, text) in above.items():
            cells[index] = text
        filled.append((line, cells if written else own))
        for index in common.intersection(written):
            if (line, index) in merged:
                above[index] = merged[line, index][0], own[index]
    return filled
