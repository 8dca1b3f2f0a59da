"""Reads a stored run's file again. The record has its keys only as text, and a certificate needs their values."""

import math
import re
from contextlib import suppress

from flows import batches
from reports.section import RunData
from reports.stated import Stated
from runfiles.formats.files import read_grids
from runfiles.formats.grid import Grid, Stored, cell_at
from runfiles.text.numbers import style_of_setting, tidy
from runfiles.text.tolerances import as_piece
from runfiles.text.values import parse_value
from schemas.conditions import AIR
from schemas.errors import BadValueError
from schemas.fields import Field, Range, Terms, Type
from schemas.kinds import KINDS
from schemas.runs import Run
from schemas.settings import Lab
from schemas.tolerances import Piece
from warehouse.database import Database
from warehouse.files import evaluated_file

_DECIMALS = re.compile(r"\(?[+-]?\d*[.,](\d+)(?![\d.,eE])")
_GIVE_OR_TAKE = re.compile(r"(?:±|\+/-)\s*(\d+(?:[.,]\d+)?)")


def _shown_decimals(run: Run, field: Field, text: str, grid: Grid | None) -> int | None:
    """A workbook's number has those of its format, and a typed one those that were typed."""
    if grid and field.name in run.key_places:
        line, column = run.key_places[field.name]
        cell = next((cell_at(row, column - 1) for row in grid.rows if row[0] == line), "")
        if isinstance(cell, Stored):
            return cell.decimals
    typed = _DECIMALS.match(tidy(text))
    return len(typed[1]) if typed else None


def _with_share_of_span(run: Run, field: Field, text: str, lab: Lab) -> Terms:
    """Reading has turned a share of the span into a pressure. The customer knows it as the share."""
    resolved: Terms = run.keys[field.column]
    with suppress(BadValueError):
        written, _ = parse_value(field, text, "", style_of_setting(text), lab.settings.water_column_temperature, lab)
        if isinstance(written, Terms) and "range" in run.keys:
            low, high = run.keys["range"]
            constant = written.constant + written.of_span * abs(high - low)
            if math.isclose(constant, resolved.constant) and math.isclose(written.relative, resolved.relative):
                return written
    return resolved


def _pieces(run: Run, field: Field, text: str, lab: Lab) -> list[Piece]:
    if run.tolerance and field.name == "permissible error":
        return run.tolerance
    return [as_piece(_with_share_of_span(run, field, text, lab))]


def _stated(run: Run, field: Field, text: str, grid: Grid | None, lab: Lab) -> Stated:
    value, unit = run.keys[field.column], run.units.get(field.column)
    if field.type is Type.LIMIT:
        return Stated(field, _pieces(run, field, text, lab), unit)
    if field.type is not Type.NUMBER:
        return Stated(field, value, unit)
    band = _GIVE_OR_TAKE.search(text)
    give_or_take = float(band[1].replace(",", ".")) if band else None
    return Stated(field, value, unit, _shown_decimals(run, field, text, grid), give_or_take)


def _understood(run: Run, data: RunData, grid: Grid | None, lab: Lab) -> dict[str, Stated]:
    """A key counts only if this version reads the same text as the one that evaluated the run."""
    stored = {(row["key"], row["value"]) for row in data["run_keys"]}
    texts = {written.key: written.text for written in run.written if (written.key, written.text) in stored}
    understood = {}
    for field in KINDS[run.kind].fields:
        is_in_rows = field in AIR or field.name == "piston temperature"
        if is_in_rows and field.type is Type.NUMBER and any(run.table.get((field.column, 0), ())):
            values = [value for value in run.values(field.column) if value is not None]
            understood[field.name] = Stated(field, Range(min(values), max(values)), run.units[field.column])
        elif field.name in texts and run.keys.get(field.column) is not None:
            understood[field.name] = _stated(run, field, texts[field.name], grid, lab)
    return understood


def reread(database: Database, data: RunData, lab: Lab) -> bool:
    """Fills `data.understood`. Returns whether the file still reads as that run, with the same defaults."""
    file = evaluated_file(database, data.run["run_id"])
    stored_defaults = {(row["key"], row["value"]) for row in data["run_keys"] if row["origin"] == "lab.toml"}
    for run in batches.parse(file, lab).runs:
        if run.run_id != data.run["run_id"]:
            continue
        grids = {grid.name: grid for grid in read_grids(file.content or b"", lab)}
        data.understood = _understood(run, data, grids.get(run.sheet_name), lab)
        if {(written.key, written.text) for written in run.written if written.origin == "lab.toml"} == stored_defaults:
            data.keys_as_read = run.keys
            return True
    return False
