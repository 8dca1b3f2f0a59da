"""A workbook's cells that are merged over several rows of the table."""

from runfiles.formats.grid import Position, Row
from runfiles.text.labels import Label
from schemas.fields import Field, Place
from schemas.sheet_results import is_sheet_result


def _can_be_common(field: Field) -> bool:
    """A setting or a condition can hold for several rows. A measured value is never repeated."""
    is_stated = field.name in ("nominal pressure", "density") or field.name.endswith("uncertainty")
    return not is_sheet_result(field) and (is_stated or field.place is not Place.COLUMN or not field.numeric)


def fill_merged(rows: list[Row], labels: tuple[Label, ...], merged: dict[Position, Position]) -> list[Row]:
    """The lower half of a double-height row is no row in itself, even with a remark in it, and gets nothing."""
    fields = {index: label.field for index, label in enumerate(labels) if label.field and label.field.name != "remark"}
    common_columns = {index for index, field in fields.items() if _can_be_common(field)}
    merged_above: dict[int, tuple[str, int]] = {}  # by index: the text, and the last line that it reaches
    filled_rows = []
    for line, cells in rows:
        written = [index for index, text in enumerate(cells) if text and index in fields]
        filled = list(cells)
        for index, (text, last_line) in merged_above.items():
            if written and line <= last_line:
                filled += [""] * (index + 1 - len(filled))
                filled[index] = text
        filled_rows.append((line, filled))
        for index in common_columns.intersection(written):
            if (line, index) in merged:
                last_line, _ = merged[line, index]
                merged_above[index] = (cells[index], last_line)
    return filled_rows
