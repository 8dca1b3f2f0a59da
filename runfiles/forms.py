"""A bench fills in one form again and again. Such a file is read by what differs from one that was read in full.

This only saves time: it gives what the full reader would, or nothing. It never finds a fault.
"""

from array import array
from collections import Counter
from functools import cached_property
from itertools import cycle
from operator import add, mul
from typing import Any, NamedTuple

from pydantic_core import from_json

from runfiles.cells import WATER, CellReader
from runfiles.delimited import as_text, delimiter_of
from runfiles.grid import MAX_CELL_LENGTH, MAX_COLUMNS, UnreadableError
from runfiles.keys import read_key
from runfiles.layout import Key, above_the_table
from runfiles.numbers import EMPTY, detect_style
from runfiles.workbooks import is_workbook
from schemas.errors import BadValueError
from schemas.runs import Run
from schemas.settings import Lab
from schemas.units import Unit, parse_unit

_DELIMITERS = (",", ";", "\t", "|")
_IN_A_TABLE = "0123456789.-\n" + "".join(_DELIMITERS)
_DIGITS_AS_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_TOO_LONG = b"0" * 28


class Text(NamedTuple):
    """A small text file without quoted cells, that ends in lines of bare numbers."""

    likeness: tuple[str, int, str]  # what the files of one form have in common, at a glance
    whole: str
    head: list[str]  # the lines above the numbers
    table: str
    guessed_encoding: bool


def as_form_text(folder: str, data: bytes, lab: Lab) -> Text | None:
    if len(data) >= MAX_CELL_LENGTH or is_workbook(data):
        return None
    try:
        whole, guessed = as_text(data, lab.settings.encoding)
    except UnreadableError:
        return None
    end = whole.find("\n", len(whole.rstrip(_IN_A_TABLE)))
    if not 0 < end < len(whole) - 1 or '"' in whole or not whole.endswith("\n"):
        return None
    head = whole[:end].split("\n")
    return Text((folder, len(head), head[-1]), whole, head, whole[end + 1 :], guessed)


def _copy(run: Run) -> Run:
    """The places of keys and headings stay shared, as nothing changes them once the cells are read."""
    own = run.keys.copy(), run.table, run.units.copy(), run.written.copy(), run.findings.copy()
    return Run(run.kind, run.sheet, *own, run.lines, run.key_places, run.headings, run.heading_line)


class _Entry(NamedTuple):
    """What one line puts into a blank."""

    column: str
    value: Any
    place: int  # in `Run.written`
    written: tuple[str, str, str]


class Form:
    """A sheet whose cells and lab.toml's defaults have just been read."""

    def __init__(self, head: list[str], reader: CellReader) -> None:
        self._head, self._reader, self._run = head, reader, _copy(reader.run)
        self._delimiter = reader.sheet.delimiter
        self._entries: dict[tuple[int, str], _Entry] = {}  # by line; names and dates come again and again

    @cached_property
    def _to_si(self) -> tuple[list[float], list[float]] | None:
        """Its columns' factors and offsets. None unless it had no fault, and ends in whole columns of bare numbers."""
        reader, run, labels = self._reader, self._run, self._reader.layout.labels
        if reader.faults or reader.layout.remarks or run.lines[:1] != [len(self._head) + 1]:
            return None
        if self._delimiter not in _DELIMITERS or reader.style.mark in (None, self._delimiter) or reader.style.grouped:
            return None
        if sum(isinstance(values, array) for values in run.table.values()) != len(labels):
            return None
        units = [parse_unit(label.unit, label.field.dimensions, reader.water) for label in labels if label.field]
        return ([unit.factor for unit in units], [unit.offset for unit in units]) if units else None

    @cached_property
    def _blanks(self) -> dict[int, tuple[Key, Unit | None, int]]:
        """By line, each key whose value bears on no other cell, with its unit and its index in `Run.written`."""
        keys, blanks = self._reader.keys, {}
        on_line = Counter(key.place[0] for key in keys)
        times_given = Counter([key.field.name for key in keys if key.field] + [name for name, _ in self._run.headings])
        for key in keys:
            line = key.place[0]
            alone = on_line[line] == 1 and self._head[line - 1].startswith(key.text + self._delimiter)
            independent = key.field and key.field.name != WATER and times_given[key.field.name] == 1
            if alone and independent and key.cells[0] not in EMPTY:
                _, unit, written = read_key(key, self._reader.setting)
                blanks[line] = key, unit, self._run.written.index(written)
        return blanks

    def _entry(self, number: int, line: str) -> _Entry | None:
        if number not in self._blanks:
            return None
        reader, (former, unit, index) = self._reader, self._blanks[number]
        cells = line.rstrip(self._delimiter).split(self._delimiter)
        tidy = "".join(cells).isprintable() and cells == list(map(str.strip, cells))
        if not tidy or cells[0] != former.text or len(cells) > MAX_COLUMNS:
            return None
        keys = above_the_table(reader.kind, reader.lab, number, *cells)[1]
        if len(keys) != 1 or (key := keys[0]).place != former.place or key.text != former.text or not key.field:
            return None
        value, its_unit, written = read_key(key, reader.setting)
        if its_unit != unit or key.cells[0] in EMPTY:
            return None
        return self._entries.setdefault((number, line), _Entry(key.field.column, value, index, written))

    def _put_table(self, run: Run, table: str, factors: list[float], offsets: list[float]) -> bool:
        style, rows, width = self._reader.style, table.count("\n"), len(factors)
        shape = table.encode().translate(_DIGITS_AS_ZEROS)
        grid = (self._delimiter * (width - 1) + "\n") * rows
        if shape.translate(None, f"0-{style.mark}".encode()) != grid.encode() or _TOO_LONG in shape:
            return False
        cells = table[:-1].replace(self._delimiter, "\n")
        if not ("." in cells if self._delimiter == "," else detect_style(cells.split("\n"), alike=True) == style):
            return False  # the keys would decide on the decimal mark
        numbers = from_json("[" + cells.replace(",", ".").replace("\n", ",") + "]")
        values = array("d", list(map(add, map(mul, numbers, cycle(factors)), cycle(offsets))))
        run.table = {slot: values[index::width] for index, slot in enumerate(run.table)}
        run.lines = list(range(run.lines[0], run.lines[0] + rows))
        return True

    def filled(self, text: Text) -> Run | None:
        """The cells and defaults of a text of the same likeness."""
        if not self._to_si or delimiter_of(text.whole) != self._delimiter:
            return None
        run = _copy(self._run)
        try:
            for number, (line, former) in enumerate(zip(text.head, self._head, strict=True), 1):
                if line != former:
                    if not (entry := self._entries.get((number, line)) or self._entry(number, line)):
                        return None
                    run.keys[entry.column], run.written[entry.place] = entry.value, entry.written
            return run if self._put_table(run, text.table, *self._to_si) else None
        except (BadValueError, ValueError):
            return None


Forms = dict[tuple[str, int, str], Form]
