"""The cells of one run, with all that is needed to read them."""

from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

from runfiles.formats.grid import Grid, Stored
from runfiles.layout.keys import Notation, notation_for
from runfiles.layout.parts import NUMBER_LIKE, Key, Layout, Table, columns_of
from runfiles.text.labels import Label, translate
from runfiles.text.numbers import EMPTY, Style, detect_style, has_one_style
from schemas.errors import Fault
from schemas.fields import Kind, Place, Type, fold
from schemas.runs import Run
from schemas.settings import Lab
from schemas.sheet_results import CALCULATED_REFERENCE

Cells = tuple[str, ...]


class Source(NamedTuple):
    """What a run is read from. Reading leaves it as it is."""

    grid: Grid
    layout: Layout
    table: Table  # of this run alone
    columns: list[Cells]  # the table's cells, with a column for each label at least
    kind: Kind
    lab: Lab
    notation: Notation
    is_only_run: bool  # of its sheet

    def fault(self, message: str, field: str | None, line: int | None, column: int | None = None) -> Fault:
        return Fault(message, field, line, column if self.table.in_place else None, self.grid.name)

    def key_fault(self, message: str, field: str, key: Key) -> Fault:
        return self.fault(message, field, key.line, key.column)

    def cell_fault(self, message: str, index: int, line: int | None) -> Fault:
        return self.fault(message, self.table.labels[index].name, line, index + 1)

    def heading_fault(self, message: str, index: int) -> Fault:
        return self.cell_fault(message, index, self.table.line)

    def is_reversed(self, label: Label) -> bool:
        """Tells whether the form's description gives this label or heading the opposite sign to ours."""
        if not self.lab.form:
            return False
        names = {fold(name) for name in (label.name, label.field_name or "", *label.name.split(" / "))}
        for listed in self.lab.form.reversed:
            in_our_words, _ = translate(listed, self.lab)
            if fold(listed) in names or fold(in_our_words) in names:
                return True
        return False


class ReadRun(NamedTuple):
    """A run as its cells give it, and the faults found so far."""

    source: Source
    run: Run
    faults: list[Fault]
    unused_columns: set[int]  # the indices of those that are only kept


def _as_its_cells_show(label: Label, cells: Cells, kind: Kind) -> Label:
    """A name cannot differ from row to row: such "weights" are a load, and such a "reference" is its pressure."""
    field = label.field
    if not (field and field.type is Type.NAME and field.place is Place.KEY):
        return label
    texts = set(cells) - EMPTY
    if len(texts) < 2:
        return label
    if field.name == "reference" and all(map(NUMBER_LIKE.match, texts)):
        meant = "reference pressure"
    else:
        meant = field.name.replace("weights", "load")
    return label._replace(field=kind.by_spelling.get(fold(meant), field))


def _settled_labels(labels: tuple[Label, ...], columns: list[Cells], kind: Kind) -> tuple[Label, ...]:
    """Beside a full column of reference loads, a reference pressure is what the sheet has worked out from them."""
    settled = [_as_its_cells_show(label, cells, kind) for label, cells in zip(labels, columns, strict=False)]
    loads = columns_of(settled, "reference load")
    if loads and EMPTY.isdisjoint(columns[loads[0]]):
        for index in columns_of(settled, "reference pressure"):
            settled[index] = settled[index]._replace(field=CALCULATED_REFERENCE)
    return tuple(settled)


def _style(numeric_columns: list[Cells], keys: list[Key], delimiter: str, declared_mark: str | None) -> Style:
    """The file's decimal mark: by its table, else by its keys, else by lab.toml or by its delimiter."""
    table_text = "\n".join(map("\n".join, numeric_columns))
    if delimiter == "," and "," not in table_text and "." in table_text:
        return Style(".", grouped=declared_mark == ".")
    in_table = (cell for cells in numeric_columns for cell in cells if not isinstance(cell, Stored))
    in_keys = (key.cells[0] for key in keys if key.label.is_numeric and not isinstance(key.cells[0], Stored))
    if style := detect_style(in_table, alike=has_one_style(table_text)) or detect_style(in_keys):
        return style._replace(grouped=style.grouped or style.mark == declared_mark)
    if declared_mark:
        return Style(declared_mark, grouped=True)
    return Style("." if delimiter == "," else None)


def _water_temperature(keys: list[Key], default: str | None) -> str | None:
    for key in keys:
        field = key.label.field
        if field and field.name == "water column temperature":
            return " ".join(key.cells) + key.label.unit
    return default


def source_of(
    grid: Grid, layout: Layout, table: Table, kind: Kind, lab: Lab, water: str | None, is_only_run: bool = True
) -> Source:
    """`water` is the temperature of a water column, for a sheet that states none."""
    columns: list[Cells] = list(zip_longest(*[cells for _, cells in table.rows], fillvalue=""))
    columns += [("",) * len(table.rows)] * (len(table.labels) - len(columns))
    labels = _settled_labels(table.labels, columns, kind)
    if labels != table.labels:
        table = replace(table, labels=labels)
    numeric_columns = [cells for label, cells in zip(labels, columns, strict=False) if label.is_numeric]
    style = _style(numeric_columns, layout.keys, grid.delimiter, lab.settings.decimal_mark)
    notation = notation_for(style, grid.delimiter, _water_temperature(layout.keys, water), lab)
    return Source(grid, layout, table, columns, kind, lab, notation, is_only_run)
