"""Reads the register of instruments, from `instruments.csv` or `instruments.xlsx`."""

import json
import re
from collections import defaultdict
from dataclasses import replace
from typing import Any

from runfiles.cells import CellReader
from runfiles.formats.grid import Sheet, UnreadableError
from runfiles.layout.headings import of_one_run
from runfiles.layout.parts import Layout, Table
from runfiles.layout.tables import find_layout
from runfiles.reader import in_order, read_sheets
from runfiles.text.labels import IGNORED
from runfiles.text.values import look_up
from schemas.errors import BadValueError, Fault, RefusedError
from schemas.fields import Terms, name_key
from schemas.kinds import REGISTER
from schemas.settings import ROLES, Instrument, Lab

_COPIED = ("description", "serial", "owner", "permissible_error", "stability", "manufacturer", "model")
_ROLES = {role: role for role in ROLES}
_MONTHS_IN = {
    "": 1,
    "m": 1,
    "mo": 1,
    "month": 1,
    "y": 12,
    "yr": 12,
    "year": 12,
    "a": 12,
    "d": 12 / 365,
    "day": 12 / 365,
}


def _months(text: str, unit: str) -> int:
    found = re.fullmatch(r"([0-9]{1,4}(?:[.,][0-9]{1,2})?)\s*([a-z]*?)s?", text.lower())
    per = found and _MONTHS_IN.get(found[2] or unit.lower().removesuffix("s"))
    if not (found and per and 1 <= (months := round(float(found[1].replace(",", ".")) * per)) <= 600):
        raise BadValueError(f'"{text}" is not an interval: write one such as 12 months or 2 years')
    return months


def _rows_held_back(
    file: str, faults: list[Fault], keys_by_line: dict[int, str], has_aliases: bool
) -> dict[str, list[Fault]]:
    """Gives the faults by instrument. Raises RefusedError if one of them could change another instrument's results."""
    held_back = defaultdict(list)
    for fault in faults:
        # A fault of the whole row may have shifted its cells, and so its aliases.
        if (
            fault.line not in keys_by_line
            or fault.field == "aliases"
            or (has_aliases and fault.field in (None, "table"))
        ):
            raise RefusedError(file, faults)
        held_back[keys_by_line[fault.line]].append(fault)
    return dict(held_back)


def with_register(lab: Lab, file: str, data: bytes) -> Lab:
    """A register is often filtered or has hidden columns. All of its rows count even so."""
    try:
        sheets = read_sheets(data, lab)
    except UnreadableError as error:
        raise RefusedError(file, [error.fault]) from None
    layouts = [(each, find_layout(each, REGISTER, lab)) for each in sheets if not each.hidden] or [(Sheet(), Layout())]
    sheet, whole = next((each for each in layouts if each[1].tables), layouts[0])
    sheet.open_ended, first = None, next(iter(whole.tables), Table())
    layout = replace(
        first, labels=of_one_run(first.labels, None), rows=[row for each in whole.tables for row in each.rows]
    )
    reader = CellReader(sheet, whole, layout, REGISTER, lab, lab.settings.water_column_temperature)
    reader.read()
    run, faults = reader.run, reader.faults
    if sheet.rows and ("instrument", 0) not in run.headings:
        faults.append(Fault('the table needs a column headed "instrument"', "instrument", run.heading_line))
    labels = {
        label.field.name: (index, label)
        for index, label in enumerate(layout.labels)
        if label.field and label.field is not IGNORED
    }
    instruments: dict[str, Instrument] = {}
    owners: dict[str, str] = {}
    keys_by_line: dict[int, str] = {}
    others = {
        column: each.name for column, each in enumerate(layout.labels) if each.name and each.field in (None, IGNORED)
    }
    advice = 'map it under [names] in lab.toml, to "ignore" if that is meant'
    warnings = {
        f'the column "{name}" of {file} is not used, only kept: {advice}': None
        for column, name in others.items()
        if name[0] != "#" and not layout.labels[column].field
    }
    for index, (line, cells) in enumerate(layout.rows):
        row = {column: values[index] for (column, _), values in run.table.items()}
        if not (name := row.get("instrument")):
            faults.append(run.locate("the cell is empty: fill it in", "instrument", line))
            continue
        months = None
        try:
            months = _months(row["interval"], labels["interval"][1].unit) if row.get("interval") else None
        except BadValueError as error:
            faults.append(run.locate(str(error), "interval", line))
        key = keys_by_line[line] = name_key(name)
        if key in instruments:
            faults.append(run.locate(f'"{name}" is listed twice: keep one row', "instrument", line))
        for alias in filter(None, map(name_key, [name, *re.split("[;|,]", row.get("aliases") or "")])):
            if owners.setdefault(alias, key) != key:
                faults.append(
                    run.locate(f'"{alias}" also names another instrument: use each name once', "aliases", line)
                )
        written = {
            field: f"{cells[column]} {label.unit}".strip()
            for field, (column, label) in labels.items()
            if row.get(field.replace(" ", "_")) is not None
        }
        copied: dict[str, Any] = {column: row.get(column) for column in _COPIED}
        if (grade := row.get("accuracy_class")) is not None and not copied["permissible_error"]:
            copied["permissible_error"], written["permissible error"] = Terms(of_span=grade / 100), f"class {grade:g}"
        if (role := row.get("role")) and not (role := look_up(_ROLES, role, lab)):
            advice = f"write {', '.join(ROLES)}, or map it under [values] in lab.toml"
            warnings[f'the role "{row["role"]}" in {file} is not used: {advice}'] = None
        kept = {name: cells[column] for column, name in others.items() if column < len(cells) and cells[column]}
        copied |= {"role": role, "other_columns": json.dumps(kept, ensure_ascii=False) if kept else None}
        copied |= {"retired": row.get("status") == "retired", "extrapolate": row.get("extrapolate") == "yes"}
        instruments[key] = Instrument(key, name, interval_months=months, written=written, **copied)
    return replace(
        lab,
        instruments=instruments,
        aliases={alias: key for alias, key in owners.items() if alias != key},
        warnings=tuple(warnings),
        held_back=_rows_held_back(file, in_order(faults), keys_by_line, "aliases" in labels),
    )
