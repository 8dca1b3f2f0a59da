"""Turns the keys and the table of a layout into typed values, and collects every fault on the way."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from runfiles.delimited import ALIGNED
from runfiles.grid import Sheet, Stored
from runfiles.keys import beyond_the_dash, read_key, setting_for, words_beyond_the_dash
from runfiles.labels import PROSE, Label, nearest
from runfiles.layout import Key, Layout, is_unit
from runfiles.numbers import EMPTY, POINT, Style, bare_numbers, detect_style, has_one_style
from runfiles.titles import SLIGHT, keys_in_prose
from runfiles.values import parse_value
from schemas.errors import BadValueError, Fault
from schemas.fields import Field, Kind, Place, Type, fold
from schemas.runs import Run
from schemas.settings import Lab
from schemas.units import Unit, parse_unit

_PLAIN = re.compile(r"[0-9.+\-]{0,29}(?:\n[0-9.+\-]{0,29})*+")  # lines that float() reads as we do
WATER = "water column temperature"


class CellReader:
    """Fills `run` from one sheet."""

    def __init__(self, sheet: Sheet, layout: Layout, kind: Kind, lab: Lab, water: str | None = None) -> None:
        self.sheet, self.layout, self.kind, self.lab = sheet, layout, kind, lab
        self.run = Run(kind.name, sheet.name)
        self.faults: list[Fault] = []
        self.keys = layout.keys
        self.columns = list(zip_longest(*[cells for _, cells in layout.rows], fillvalue=""))
        waters = [key for key in self.keys if key.field and key.field.name == WATER]
        self.water = " ".join(waters[0].cells) + waters[0].label.unit if waters else water
        self.style = self._style()
        self.setting = setting_for(self.style, sheet.delimiter, self.water, lab)

    def fault(self, message: str, field: str | None, line: int | None, column: int | None = None) -> None:
        self.faults.append(Fault(message, field, line, column, self.sheet.name))

    def _style(self) -> Style:
        """The file's decimal mark: by its table, else by its keys, else by its delimiter or by lab.toml."""
        pairs = zip(self.layout.labels, self.columns, strict=False)
        numeric = [cells for label, cells in pairs if label.field and label.field.numeric]
        table = "\n".join(map("\n".join, numeric))
        if self.sheet.delimiter == "," and "," not in table and "." in table:
            return POINT
        cells = (cell for column in numeric for cell in column)
        keys = (key.cells[0] for key in self.keys if key.field and key.field.numeric)
        for texts, alike in ((cells, has_one_style(table)), (keys, False)):
            if style := detect_style((text for text in texts if not isinstance(text, Stored)), alike):
                return style
        return Style(self.lab.settings.decimal_mark or ("." if self.sheet.delimiter == "," else None))

    def parse(self, field: Field, text: str, unit: str, style: Style) -> Any:
        style = POINT if isinstance(text, Stored) else style
        value, parsed = parse_value(field, text, unit, style, self.water, self.lab)
        if parsed:
            self._note_unit(field, parsed)
        return value

    def _note_unit(self, field: Field, unit: Unit) -> None:
        if (first := self.run.units.setdefault(field.column, unit)).dimension is not unit.dimension:
            raise BadValueError(f"{unit.name} does not go with {first.name} elsewhere: use one unit")

    def read(self) -> None:
        self._check_shape()
        for index, label in enumerate(self.layout.labels):
            if label.name:
                self._read_column(index, label)
        self._read_keys()
        for key in self.keys:
            if not key.field:
                self._keep_unknown_key(key)
        for line, field in dict.fromkeys(keys_in_prose(self.layout, self.kind, self.setting)):
            if field.name in self.run.key_places or (field.name, 0) in self.run.headings:
                continue
            if field.name in SLIGHT:
                self.run.findings.append(("not_used", f'The "{field.name}" in a title or remark is not used'))
            else:
                advice = 'give it a line of its own with the value in the next cell, or put "# " before it'
                self.fault(f"this looks like a key, but would not be used: {advice}", field.name, line)
        for label in self.layout.labels:
            if label.field and label.field.type is Type.TEXT and label.unit and is_unit(label.unit):
                self._apply_unit_to_text(label.field, label.unit)
        self.run.written += [("remark", remark, "file") for remark in self.layout.remarks]

    def _apply_unit_to_text(self, field: Field, unit: str) -> None:
        if field.name == "item":
            rows = zip(*map(self.run.values, ("item", "quantity", "unit")), strict=True)
            self.run.table["item", 0] = [
                f"{item} {unit}"
                if item and item[-1].isdigit() and quantity in ("deviation", None) and own != unit
                else item
                for item, quantity, own in rows
            ]
        elif field.name.endswith("load"):
            note = f'The unit {unit} of "{field.name}" is not used: its cells are read as names of weights'
            self.run.findings.append(("not_used", note))

    def _read_keys(self) -> None:
        values, places = self.run.keys, self.run.key_places
        for key in self.keys:
            if not (field := key.field):
                continue
            if key.cells[0] in EMPTY:
                self._check_empty(key, field)
                continue
            try:
                value, unit, written = read_key(key, self.setting)
                if unit:
                    self._note_unit(field, unit)
                if values.setdefault(field.column, value) != value and field.name != "remark":
                    raise BadValueError(f"line {places.get(field.name, ('?',))[0]} says otherwise: keep one of them")
                self.run.written.append(written)
            except BadValueError as error:
                self.fault(str(error), field.name, *key.place)
            places.setdefault(field.name, key.place)

    def _check_empty(self, key: Key, field: Field) -> None:
        """Any comment would pass for a name or a text, so there it is only remarked on."""
        value = beyond_the_dash(key, self.setting)
        if field.name in PROSE or not (stray := value or words_beyond_the_dash(key)):
            return
        what = f'"{key.cells[0]}" says that there is no value, but "{stray[:60]}" follows'
        if not value or field.type in (Type.NAME, Type.TEXT):
            self.run.findings.append(("not_used", f'The key "{field.name}" is not used: {what}'))
        else:
            self.fault(
                f'{what}: put the value right beside the key, or begin a comment with "#"', field.name, *key.place
            )
            self.run.key_places.setdefault(field.name, key.place)

    def _keep_unknown_key(self, key: Key) -> None:
        label, (line, column) = key.label, key.place
        if fold(label.name) == "kind":
            if "kind" in self.run.key_places:
                self.fault("a second run starts here: give each run a file or a sheet of its own", "kind", line)
            self.run.key_places.setdefault("kind", key.place)
            return
        near = nearest(label.name, self.kind)
        if near and near.name not in self.run.key_places:
            self.fault(f'unknown key: did you mean "{near.name}"?', label.name, line, column - 1)
        self.run.written.append((key.text, ", ".join(filter(None, key.cells)), "file"))
        self.run.findings.append(("unknown_key", f'The key "{key.text}" is kept, but not used: {key.cells[0][:80]}'))

    def _check_shape(self) -> None:
        rows, labels = self.layout.rows, self.layout.labels
        self.run.lines = [line for line, _ in rows]
        self.run.heading_line = self.layout.heading[0] if self.layout.heading else None
        for index, cells in enumerate(self.columns):
            if (index >= len(labels) or not labels[index].name) and any(cells):
                advice = "give the column a heading" + (
                    ", or use decimal points" if self.sheet.delimiter == "," else ""
                )
                for line, cell in zip(self.run.lines, cells, strict=True):
                    if cell and not cell.startswith("#") and not (index == 0 and cell.isdigit()):
                        self.fault(f'"{cell[:60]}" stands under no heading: {advice}', None, line, index + 1)
        if self.sheet.delimiter == ALIGNED:
            for line in (line for line, cells in rows if len(cells) < len(labels)):
                self.fault('a cell is missing, and spaces do not show which: write "-" in it', None, line)
        if self.sheet.open_ended and rows and rows[-1] is self.sheet.rows[-1] and self._is_cut_off():
            advice = "it is tried again when it changes; if the row is whole, end it with a line break"
            self.fault(f"the file seems to be cut off in this row: {advice}", None, rows[-1][0])

    def _is_cut_off(self) -> bool:
        """Tells whether a last line without a line end has fewer cells, or fewer digits, than the lines above."""
        width = self.sheet.open_ended or 0
        if width < len(self.layout.labels):
            return True
        *above, last = self.columns[width - 1] if width <= len(self.columns) else ("",)
        decimals = [len(re.split("[.,]", cell + ".")[1]) for cell in (*above, last) if cell]
        if not last:
            return len(above) > 1 and all(above)
        return len(decimals) > 2 and len(set(decimals[:-1])) == 1 and decimals[-1] < decimals[0]

    def _read_column(self, index: int, label: Label) -> None:
        run, field, line = self.run, label.field, self.run.heading_line
        cells = self.columns[index] if index < len(self.columns) else ("",) * len(run.lines)
        if not field:
            if near := nearest(label.name, self.kind):
                self.fault(f'unknown heading: did you mean "{near.name}"?', label.name, line, index + 1)
            run.written.append((label.name, ", ".join(cells), "file"))
            run.findings.append(("unknown_column", f'The column "{label.name}" is kept, but not used'))
            return
        if (field.name, label.series) in run.headings:
            self.fault("this heading stands twice: remove or rename one column", label.name, line, index + 1)
        run.headings[field.name, label.series] = (index + 1, label.name)
        values = self._read_cells(index, label, field, cells)
        if field.place is not Place.KEY:
            run.table[field.column, label.series] = values
        elif len(distinct := set(values) - {None}) > 1:
            self.fault("a run has only one: give it as a key above the table", field.name, line, index + 1)
        elif distinct:
            run.keys[field.column] = distinct.pop()
            run.key_places[field.name] = (line or 1, index + 1)
            run.written.append((field.name, f"{next(filter(None, cells))} {label.unit}".strip(), "file"))

    def _read_cells(self, index: int, label: Label, field: Field, cells: tuple[str, ...]) -> Sequence[Any]:
        if field.type is Type.NUMBER and any(cells):
            joined = "\n".join(cells)
            if label.unit and self.style.mark == "," and "." not in joined:
                joined, pointed = joined.replace(",", "."), True
            else:
                pointed = self.style.mark == "." or "." not in joined
            plain = _PLAIN.fullmatch(joined)
            if plain or label.unit:
                try:
                    unit = parse_unit(label.unit, field.dimensions, self.water)
                    self._note_unit(field, unit)
                except BadValueError as error:
                    self.fault(str(error), label.name, self.run.heading_line, index + 1)
                    return [None] * len(cells)
                if plain and pointed and len(numbers := bare_numbers(joined, unit)) == len(cells):
                    return numbers  # else a cell is no number, or holds a line break
        values = []
        for line, cell in zip(self.run.lines, cells, strict=True):
            try:
                values.append(self.parse(field, cell, label.unit, self.style))
            except BadValueError as error:
                self.fault(str(error), label.name, line, index + 1)
                values.append(None)
        return values
