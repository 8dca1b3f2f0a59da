"""Turns the keys and the table of a layout into typed values, and collects every fault on the way."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from runfiles.claims import claims_in
from runfiles.formats.delimited import ALIGNED
from runfiles.formats.grid import Measured, Sheet, Stored, plain_cell, style_of
from runfiles.kinds.certificate import is_worked_in, read_as_printed
from runfiles.layout.keys import beyond_the_dash, read_key, setting_for, words_beyond_the_dash
from runfiles.layout.parts import DATE_LIKE, NUMBER_LIKE, Key, Layout, Table, is_unit
from runfiles.layout.titles import SLIGHT, keys_in_prose
from runfiles.text.dates import parse_date
from runfiles.text.labels import IGNORED, PROSE, Label, nearest, translate
from runfiles.text.numbers import EMPTY, NUMBER, Style, bare_numbers, detect_style, has_one_style
from runfiles.text.terms import COVERAGE
from runfiles.text.tolerances import by_row
from runfiles.text.values import parse_value
from runfiles.text.words import VERDICTS, in_our_words, marks_in
from schemas.claims import CALCULATED_REFERENCE, is_claim
from schemas.errors import BadValueError, Fault
from schemas.fields import Field, Kind, Place, Range, Type, fold
from schemas.runs import Claim, Run
from schemas.settings import Lab
from schemas.units import Unit, parse_unit

_PLAIN = re.compile(r"[0-9.+\-]{0,29}(?:\n[0-9.+\-]{0,29})*+")  # lines that float() reads as we do
_OVERALL = re.compile(r"(?:overall |final |calibration )?(?:result|verdict|status|conformity|pass)", re.IGNORECASE)
_TELLING = re.compile(r"\b(?:correction|corr|coverage|k ?factor)\b", re.IGNORECASE)
_OR_IGNORE = 'If it is of no use, map it to "ignore" under [names] in lab.toml'
_COULD_COUNT = f"this could change a number, and is not understood: give it one of crossfloat's names. {_OR_IGNORE}"
_OF_THE_SCALE = ("range", "resolution")
_DAYS_TO_SIGN = 60
WATER = "water column temperature"


class CellReader:
    """Fills `run` from one sheet."""

    def __init__(
        self, sheet: Sheet, layout: Layout, table: Table, kind: Kind, lab: Lab, water: str | None = None
    ) -> None:
        self.sheet, self.layout, self.table, self.kind, self.lab = sheet, layout, table, kind, lab
        self.alone = True  # whether the sheet holds no other run
        self.kept_columns: set[int] = set()
        self.run = Run(kind.name, sheet.name)
        self.faults: list[Fault] = []
        self.keys = layout.keys
        self.columns = list(zip_longest(*[cells for _, cells in table.rows], fillvalue=""))
        table.labels = self._as_their_cells_show(table.labels)
        waters = [key for key in self.keys if key.field and key.field.name == WATER]
        self.water = " ".join(waters[0].cells) + waters[0].label.unit if waters else water
        self.style = self._style()
        self.setting = setting_for(self.style, sheet.delimiter, self.water, lab)

    def fault(self, message: str, field: str | None, line: int | None, column: int | None = None) -> None:
        self.faults.append(Fault(message, field, line, column if self.table.in_place else None, self.sheet.name))

    def cells_of(self, index: int) -> tuple[str, ...]:
        return self.columns[index] if index < len(self.columns) else ("",) * len(self.table.rows)

    def is_reversed(self, label: Label) -> bool:
        """Tells whether the form's description gives this label or heading the opposite sign to ours."""
        listed = self.lab.form.reversed if self.lab.form else ()
        names = {fold(label.name), fold(label.field.name if label.field else ""), *map(fold, label.name.split(" / "))}
        return any(not names.isdisjoint((fold(each), fold(translate(each, self.lab)[0]))) for each in listed)

    def _as_their_cells_show(self, labels: tuple[Label, ...]) -> tuple[Label, ...]:
        """A name cannot differ from row to row: such "weights" are a load, and such a "reference" is its pressure."""
        found, spellings = list(labels), self.kind.by_spelling
        for index, label in enumerate(labels):
            if label.field and label.field.type is Type.NAME and label.field.place is Place.KEY:
                cells, name = set(self.cells_of(index)) - EMPTY, label.field.name
                meant = (
                    name.replace("weights", "load")
                    if name != "reference"
                    else "reference pressure" * all(map(NUMBER_LIKE.match, cells))
                )
                found[index] = (
                    label._replace(field=spellings.get(fold(meant), label.field)) if len(cells) > 1 else label
                )
        loads, pressures = (
            [index for index, each in enumerate(found) if each.field and each.field.name == name]
            for name in ("reference load", "reference pressure")
        )
        for index in pressures if loads else ():
            if all(load not in EMPTY for load in self.cells_of(loads[0])):
                found[index] = found[index]._replace(field=CALCULATED_REFERENCE)
        return tuple(found)

    def _style(self) -> Style:
        """The file's decimal mark: by its table, else by its keys, else by its delimiter or by lab.toml."""
        pairs = zip(self.table.labels, self.columns, strict=False)
        numeric = [cells for label, cells in pairs if label.field and label.field.numeric]
        table = "\n".join(map("\n".join, numeric))
        declared = self.lab.settings.decimal_mark
        if self.sheet.delimiter == "," and "," not in table and "." in table:
            return Style(".", grouped=declared == ".")
        cells = (cell for column in numeric for cell in column)
        keys = (key.cells[0] for key in self.keys if key.field and key.field.numeric)
        for texts, alike in ((cells, has_one_style(table)), (keys, False)):
            if style := detect_style((text for text in texts if not isinstance(text, Stored)), alike):
                return style._replace(grouped=style.grouped or style.mark == declared)
        return Style(declared or ("." if self.sheet.delimiter == "," else None), grouped=bool(declared))

    def parse(self, field: Field, text: str, unit: str, style: Style) -> Any:
        if isinstance(text, Measured):
            text = plain_cell(text, field.numeric and is_unit(text.partition(" ")[2], self.lab))
        value, parsed = parse_value(field, text, unit, style_of(text, style), self.water, self.lab)
        if parsed:
            self._note_unit(field, parsed)
        return value

    def _note_unit(self, field: Field, unit: Unit) -> None:
        if (first := self.run.units.setdefault(field.column, unit)).dimension is not unit.dimension:
            raise BadValueError(f"{unit.name} does not go with {first.name} elsewhere: use one unit")

    def read(self) -> None:
        self._check_shape()
        bare = [index for index, label in enumerate(self.table.labels) if self._lacks_a_unit(index, label)]
        for index, label in enumerate(self.table.labels):
            if label.name and not is_claim(label.field) and index not in bare:
                self._read_column(index, label)
        self._read_keys()
        self._join_range()
        self._read_bare_readings(bare)
        self._check_signed_date()
        for index, label in enumerate(self.table.labels):
            if is_claim(label.field):
                claims = claims_in(self, index, label, self.cells_of(index))
                self._keep_unknown_column(index, label) if claims is None else self.run.claims.extend(claims)
        if self.kind.name == "certificate":
            read_as_printed(self)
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
        for label in self.table.labels:
            if label.field and label.field.type is Type.TEXT and label.unit and is_unit(label.unit):
                self._apply_unit_to_text(label.field, label.unit)
        self.run.written += [("remark", remark, "file") for remark in self.layout.remarks]
        self.run.findings += self.layout.findings
        self.faults += self.layout.faults

    def _lacks_a_unit(self, index: int, label: Label) -> bool:
        is_reading = self.kind.name == "manometer" and label.field and label.field.name == "reading"
        cells = (cell for cell in self.cells_of(index) if cell not in EMPTY)
        return bool(is_reading and not label.unit and any(map(NUMBER.fullmatch, cells)))

    def _read_bare_readings(self, indices: list[int]) -> None:
        """Readings without a unit have the one that the range, the resolution and the pressures all have."""
        units = self.run.units
        pressures = units.get("reference_pressure_pa") or units.get("nominal_pressure_pa")
        agreed = pressures and all(each in units and units[each].factor == pressures.factor for each in _OF_THE_SCALE)
        unit = units["range"].name if agreed and "output_range" not in self.run.keys and "reading" not in units else ""
        if unit and indices:
            note = f"The readings have no unit, and are taken in {unit}, like the range and the resolution"
            self.run.findings.append(("default_used", note))
        labels = list(self.table.labels)
        for index in indices:
            labels[index] = labels[index]._replace(unit=unit)
            self._read_column(index, labels[index])
        self.table.labels = tuple(labels)

    def _check_signed_date(self) -> None:
        """A date below the table may be that of a signature, if a label that we do not know has one just before it."""
        place, day = self.run.key_places.get("date"), self.run.keys.get("date")
        if not (place and day and self.table.line and place[0] > self.table.line):
            return
        for key in (each for each in self.keys if not each.field and DATE_LIKE.match(each.cells[0])):
            with suppress(BadValueError):
                if 0 < (day - parse_date(key.cells[0], self.lab.settings.date_order)).days <= _DAYS_TO_SIGN:
                    advice = 'if so, map it to "date" under [names] in lab.toml; if not, to "ignore"'
                    message = f"is this the calibration's date, and line {place[0]} that of a signature? {advice}"
                    self.fault(message, key.label.name, *key.place)

    def _join_range(self) -> None:
        run, (low, high) = self.run, (self.run.keys.get(f"range_{end}_pa") for end in ("low", "high"))
        if low is None and high is None:
            return
        if low is None or high is None or low == high:
            if (
                "range" not in run.key_places and not {"range low", "range high"} <= run.key_places.keys()
            ) or low == high:
                self.faults.append(
                    run.locate(
                        "a range needs both of its ends: add the other", "range low" if high is None else "range high"
                    )
                )
            run.key_places.setdefault("range", run.key_places["range low" if high is None else "range high"])
        elif run.keys.setdefault("range", Range(low, high)) != (low, high):
            self.faults.append(run.locate('"range low" and "range high" say otherwise: keep one of them', "range"))
        elif "range" not in run.key_places:
            unit = run.units["range"] = run.units["range_high_pa"]
            run.key_places["range"] = run.key_places["range low"]
            run.written.append(("range", f"{low / unit.factor:.10g} to {high / unit.factor:.10g} {unit.name}", "file"))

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
                value, unit, written = read_key(self._with_shared_unit(key), self.setting)
                if isinstance(value, float) and self.is_reversed(key.label._replace(name=key.text)):
                    value, written = -value, (written[0], f"−({written[1]})", written[2])
                if unit:
                    self._note_unit(field, unit)
                if values.setdefault(field.column, value) != value and field.name != "remark":
                    raise BadValueError(f"line {places.get(field.name, ('?',))[0]} says otherwise: keep one of them")
                self.run.written.append(written)
            except BadValueError as error:
                self.fault(str(error), field.name, *key.place)
            places.setdefault(field.name, key.place)

    def _with_shared_unit(self, key: Key) -> Key:
        """The two ends of a range often have their unit written once."""
        if not (
            key.field and key.field.name == "range low" and not key.label.unit and NUMBER.fullmatch("".join(key.cells))
        ):
            return key
        high = next((each for each in self.keys if each.field and each.field.name == "range high"), key)
        unit = high.label.unit or NUMBER.sub("", " ".join(high.cells), count=1).strip()
        return replace(key, label=key.label._replace(unit=unit))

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
        verdict = VERDICTS.get(in_our_words(key.cells[0], self.lab))
        if verdict and _OVERALL.fullmatch(label.name) and self.kind.name == "manometer" and self.alone:
            claim = Claim(
                line, column, key.text, key.cells[0], "overall verdict", None, 0, float(verdict == "pass"), 0.0, ""
            )
            self.run.claims.append(claim)
            return
        near = nearest(label.name, self.kind)
        if self.lab.form and self.lab.form.tables and NUMBER.fullmatch(key.text) and NUMBER.match(key.cells[0]):
            advice = "give the table its last row in the form's description, or ignore these cells there"
            self.fault(f"these numbers stand outside the described table: {advice}", "table", line, column - 1)
        elif near and near.name not in self.run.key_places:
            self.fault(f'unknown key: did you mean "{near.name}"? {_OR_IGNORE}', label.name, line, column - 1)
        elif _TELLING.search(label.name) and NUMBER.match(key.cells[0]) and re.match("[^ ]*[1-9]", key.cells[0]):
            self.fault(_COULD_COUNT, label.name, line, column - 1)
        self.run.written.append((key.text, ", ".join(filter(None, key.cells)), "file"))
        self.run.findings.append(("unknown_key", f'The key "{key.text}" is kept, but not used: {key.cells[0][:80]}'))

    def _check_shape(self) -> None:
        rows, labels = self.table.rows, self.table.labels
        self.run.lines = [line for line, _ in rows]
        self.run.heading_line = self.table.line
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
        if width < len(self.table.labels):
            return True
        *above, last = self.columns[width - 1] if width <= len(self.columns) else ("",)
        decimals = [len(re.split("[.,]", cell + ".")[1]) for cell in (*above, last) if cell]
        if not last:
            return len(above) > 1 and all(above)
        return len(decimals) > 2 and len(set(decimals[:-1])) == 1 and decimals[-1] < decimals[0]

    def _keep_unknown_column(self, index: int, label: Label) -> None:
        cells, run = self.cells_of(index), self.run
        self.kept_columns.add(index)
        if not any(cells):
            return
        by_row = self.kind.name == "manometer" and all(
            any((marks := marks_in(cell, self.lab))[0][:2]) and not marks[1] for cell in filter(None, cells)
        )
        telling = (_TELLING.search(label.name) or any(label.marks[:2])) and any(map(NUMBER_LIKE.match, cells))
        if not label.field and (near := nearest(label.name, self.kind)):
            self.fault(
                f'unknown heading: did you mean "{near.name}"? {_OR_IGNORE}', label.name, run.heading_line, index + 1
            )
        elif not label.field and (telling or by_row):
            self.fault(_COULD_COUNT, label.name, run.heading_line, index + 1)
        run.written.append((label.name, ", ".join(cells), "file"))
        run.findings.append(("unknown_column", f'The column "{label.name}" is kept, but not used'))

    def _read_column(self, index: int, label: Label) -> None:
        run, field, line, cells = self.run, label.field, self.run.heading_line, self.cells_of(index)
        if not field:
            self._keep_unknown_column(index, label)
            return
        if field is IGNORED or (self.kind.name == "certificate" and is_worked_in(label)):
            return
        if (field.name, label.series) in run.headings:
            self.fault("this heading stands twice: remove or rename one column", label.name, line, index + 1)
        run.headings[field.name, label.series] = (index + 1, label.name)
        values = self._read_cells(index, label, field, cells)
        if field.type is Type.NUMBER and self.is_reversed(label):
            values = [each and -each for each in values]
        if field.place is not Place.KEY:
            run.table[field.column, label.series] = values
        elif len(distinct := set(values) - {None}) > 1 and field.name == "permissible error":
            run.keys[field.column] = by_row(values, run.lines)
            run.key_places[field.name] = (line or 1, index + 1)
            run.written.append((field.name, "as listed for each point", "file"))
        elif len(distinct) > 1:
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
            plain, own_unit = _PLAIN.fullmatch(joined), COVERAGE.sub("", label.unit).strip()
            if plain or own_unit:
                try:
                    unit = parse_unit(own_unit, field.dimensions, self.water)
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
