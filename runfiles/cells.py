"""Turns the keys and the table of a layout into typed values, and collects every fault on the way."""

import re
from contextlib import suppress
from itertools import zip_longest
from typing import Any

from runfiles.delimited import ALIGNED
from runfiles.grid import Sheet, Stored
from runfiles.labels import Label, nearest, resolve
from runfiles.layout import Key, Layout
from runfiles.numbers import EMPTY, Style, detect_style
from runfiles.values import parse_value
from schemas.errors import BadValueError, Fault
from schemas.fields import Field, Kind, Place, Type, fold
from schemas.runs import Run
from schemas.settings import Lab
from schemas.units import parse_unit

POINT = Style(".")
_PLAIN = re.compile(r"[0-9.+\-]*")  # what float() reads as we do; exponents go the long way, which bounds them
_WATER = "water column temperature"


class CellReader:
    """Fills `run` from one sheet."""

    def __init__(self, sheet: Sheet, layout: Layout, kind: Kind, lab: Lab, water: str | None = None) -> None:
        self.sheet, self.layout, self.kind, self.lab = sheet, layout, kind, lab
        self.run = Run(kind.name, sheet.name)
        self.faults: list[Fault] = []
        self.keys = [(key, resolve(key.label, kind, lab)) for key in layout.keys]
        self.columns = list(zip_longest(*[cells for _, cells in layout.rows], fillvalue=""))
        self.water = next(
            (
                " ".join(key.cells) + label.unit
                for key, label in self.keys
                if label.field and label.field.name == _WATER
            ),
            water,
        )
        self.style = self._style()

    def fault(self, message: str, field: str | None, line: int | None, column: int | None = None) -> None:
        self.faults.append(Fault(message, field, line, column, self.sheet.name))

    def _style(self) -> Style:
        """The file's decimal mark: by its table, else by its keys, else by its delimiter or by lab.toml."""
        pairs = zip(self.layout.labels, self.columns, strict=False)
        numeric = [cells for label, cells in pairs if label.field and label.field.numeric]
        if (
            self.sheet.delimiter == ","
            and (table := "".join(map("".join, numeric)))
            and "," not in table
            and "." in table
        ):
            return POINT
        cells = (cell for column in numeric for cell in column)
        keys = (key.cells[0] for key, label in self.keys if label.field and label.field.numeric)
        for texts in (cells, keys):
            if style := detect_style(text for text in texts if not isinstance(text, Stored)):
                return style
        return Style(self.lab.settings.decimal_mark or ("." if self.sheet.delimiter == "," else None))

    def parse(self, field: Field, text: str, unit: str, style: Style) -> Any:
        style = POINT if isinstance(text, Stored) else style
        value, parsed = parse_value(field, text, unit, style, self.water, self.lab)
        if parsed and self.run.units.setdefault(field.column, parsed).dimension is not parsed.dimension:
            raise BadValueError(
                f"{parsed.name} does not go with {self.run.units[field.column].name} elsewhere: use one unit"
            )
        return value

    def read(self) -> None:
        self._check_shape()
        for index, label in enumerate(self.layout.labels):
            if label.name:
                self._read_column(index, label)
        for key, label in self.keys:
            if label.field:
                self._read_key(key, label, label.field)
        for key, label in self.keys:
            if not label.field:
                self._keep_unknown_key(key, label)
        self.run.written += [("remark", remark, "file") for remark in self.layout.remarks]

    def _value_and_unit(self, key: Key, label: Label, field: Field) -> tuple[str, str]:
        text, extra = key.cells[0], [cell for cell in key.cells[1:] if cell]
        if not extra:
            return text, label.unit
        if field.type is Type.TEXT or (field.type is Type.DATE and self.sheet.delimiter == ","):
            return ", ".join([text, *extra]), ""
        split = self.sheet.delimiter == "," and text[-1].isdigit() and re.match(r"[0-9](?!/)", extra[0])
        if split and field.numeric:
            raise BadValueError(
                f'"{text},{extra[0]}" fell into two cells: use a decimal point, or save the file with semicolons'
            )
        if field.numeric and not label.unit and text[-1] in "0123456789%⁰¹²³⁴⁵⁶⁷⁸⁹":
            with suppress(BadValueError):
                self.parse(field, text, extra[0].strip("[]"), self._key_style(text))
                label, extra = label._replace(unit=extra[0].strip("[]")), extra[1:]
        if field.type is Type.UNCERTAINTY and extra and re.match(r"\(?k\s*=", extra[0], re.IGNORECASE):
            label, extra = label._replace(unit=f"{label.unit} {extra[0]}"), extra[1:]
        if extra and not extra[0].startswith("#"):
            raise BadValueError(
                f'"{extra[0][:60]}" stands beside the value and is no unit of it: '
                'put each key on a row of its own, and begin a comment with "#"'
            )
        return text, label.unit

    def _key_style(self, text: str) -> Style:
        """A spreadsheet converts its numbers on saving but not a text such as "0.02 kPa", which proves its own mark."""
        if self.style.mark == "." and "," not in text:
            return self.style
        own = detect_style([text])
        return own if own and own.mark != self.style.mark and not own.grouped else self.style

    def _read_key(self, key: Key, label: Label, field: Field) -> None:
        run = self.run
        if key.cells[0] in EMPTY:
            return
        try:
            if field.place is Place.COLUMN:
                raise BadValueError("this belongs in the table: make it a column heading")
            text, unit = self._value_and_unit(key, label, field)
            value = self.parse(field, text, unit, self._key_style(text) if field.numeric else self.style)
            if run.keys.setdefault(field.column, value) != value and field.name != "remark":
                raise BadValueError(
                    f"line {run.key_places.get(field.name, ('?',))[0]} says otherwise: keep one of them"
                )
            run.written.append((field.name, f"{text} {unit}".strip(), "file"))
        except BadValueError as error:
            self.fault(str(error), field.name, key.line, key.column)
        run.key_places.setdefault(field.name, (key.line, key.column))

    def _keep_unknown_key(self, key: Key, label: Label) -> None:
        if fold(label.name) == "kind":
            if "kind" in self.run.key_places:
                self.fault("a second run starts here: give each run a file or a sheet of its own", "kind", key.line)
            self.run.key_places.setdefault("kind", (key.line, key.column))
            return
        near = nearest(label.name, self.kind)
        if near and near.name not in self.run.key_places:
            self.fault(f'unknown key: did you mean "{near.name}"?', label.name, key.line, key.column - 1)
        self.run.written.append((key.label, ", ".join(filter(None, key.cells)), "file"))
        self.run.findings.append(("unknown_key", f'The key "{key.label}" is kept, but not used: {key.cells[0][:80]}'))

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
        """Whether a last line without a line end has fewer cells, or fewer digits, than the lines above."""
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

    def _read_cells(self, index: int, label: Label, field: Field, cells: tuple[str, ...]) -> list[Any]:
        if field.type is Type.NUMBER and any(cells):
            joined = "".join(cells)
            plain = _PLAIN.fullmatch(joined) and len(max(cells, key=len)) < 30
            if plain or label.unit:
                try:
                    unit = parse_unit(label.unit, field.dimensions, self.water)
                    self.parse(field, "0", label.unit, POINT)  # records the unit
                except BadValueError as error:
                    self.fault(str(error), label.name, self.run.heading_line, index + 1)
                    return [None] * len(cells)
                if plain and (self.style.mark == "." or "." not in joined):
                    factor, offset = unit.factor, unit.offset
                    with suppress(ValueError):
                        return [float(cell) * factor + offset if cell else None for cell in cells]
        values = []
        for line, cell in zip(self.run.lines, cells, strict=True):
            try:
                values.append(self.parse(field, cell, label.unit, self.style))
            except BadValueError as error:
                self.fault(str(error), label.name, line, index + 1)
                values.append(None)
        return values
