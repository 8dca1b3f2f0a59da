"""Reads a lab's own two files, `lab.toml` and `instruments.csv`."""

import json
import re
import tomllib
from collections import defaultdict
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from runfiles.cells import CellReader
from runfiles.defaults import folder_defaults
from runfiles.delimited import decode
from runfiles.grid import UnreadableError
from runfiles.labels import resolve, translate
from runfiles.layout import find_layout
from runfiles.numbers import Style, detect_style
from runfiles.reader import in_order, read_sheets
from runfiles.values import look_up, parse_value
from schemas.errors import BadValueError, Fault, RefusedError
from schemas.fields import Place, Terms, Type, fold, name_key
from schemas.kinds import KINDS, REGISTER
from schemas.settings import ROLES, DriftSettings, Instrument, Lab, Settings

_KNOWN = {fold(name): name for name in (*Settings.model_fields, *DriftSettings.model_fields)}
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


def _setting_fault(text: str, name: str, message: str) -> Fault:
    lines = (
        number
        for number, line in enumerate(text.splitlines(), 1)
        if fold(line.partition("=")[0]).strip("\"'[]") == fold(name)
    )
    return Fault(message, name, next(lines, None))


def _normalised(table: dict[str, Any]) -> dict[str, Any]:
    table = {_KNOWN.get(fold(key), key): value for key, value in table.items()}
    return table | ({"drift": _normalised(table["drift"])} if isinstance(table.get("drift"), dict) else {})


def _default_problem(label: str, text: str, lab: Lab) -> str | None:
    if fold(translate(label, lab)[0]) == "kind":
        return None
    labels = (resolve(label, kind, lab) for kind in KINDS.values())
    problem = "no run file has this key: check its spelling against the manual"
    if "," in text and not detect_style([text]) and re.search(r"\d,\d", text):
        return f'"{text}" is ambiguous: use a decimal point'
    for _, field, unit, _ in labels:
        if field and field.place is not Place.COLUMN:
            try:
                value, _ = parse_value(field, text, unit, detect_style([text]) or Style("."), "20", lab)
            except BadValueError as error:
                problem = str(error)
                continue
            if field.type is not Type.NUMBER or not field.limits or field.limits[0] <= (value or 0) <= field.limits[1]:
                return None
            problem = f'"{text}" is not possible: check the number and its unit'
    return problem


def _read_settings(data: bytes) -> Settings:
    try:
        text = decode(data, None)[0].replace("\r\n", "\n").replace("\r", "\n")
        settings = Settings.model_validate(_normalised(tomllib.loads(text)))
    except UnreadableError as error:
        raise RefusedError("lab.toml", [error.fault]) from None
    except tomllib.TOMLDecodeError as error:
        advice = 'text and numbers with a unit go in quotation marks, as in gravity = "9.8028 m/s2"'
        raise RefusedError("lab.toml", [Fault(f"{error}: {advice}")]) from None
    except ValidationError as errors:
        faults = []
        for each in errors.errors():
            name, message = str(each["loc"][-1]), each["msg"].removeprefix("Value error, ")
            if each["type"] == "extra_forbidden":
                near = get_close_matches(fold(name), _KNOWN, n=1)
                message = (
                    f'unknown setting: did you mean "{_KNOWN[near[0]]}"?' if near else "unknown setting: remove it"
                )
                if fold(name) in _KNOWN:
                    message = "move it " + (
                        "under [drift]" if name in DriftSettings.model_fields else "above the first [table]"
                    )
            faults.append(_setting_fault(text, name, message))
        raise RefusedError("lab.toml", faults) from None
    lab = Lab(settings)
    defaults = {
        pair
        for folder in ("", *settings.folders)
        for pair in folder_defaults(f"runs/{folder.removeprefix('runs/')}", lab).values()
    }
    faults = [
        _setting_fault(text, label, problem)
        for label, value in defaults
        if (problem := _default_problem(label, value, lab))
    ]
    for own, ours in settings.names.items():
        if fold(ours) != "kind" and not any(resolve(ours, kind, Lab()).field for kind in (*KINDS.values(), REGISTER)):
            faults.append(_setting_fault(text, own, f'"{ours}" is no key or column of crossfloat: check its spelling'))
    words = {word for kind in (*KINDS.values(), REGISTER) for field in kind.fields for word in field.choices}
    for own, ours in settings.values.items():
        if fold(ours) not in words | {*map(fold, KINDS), *ROLES}:
            message = f'"{ours}" is no word of crossfloat: check its spelling, or move the line above the first [table]'
            faults.append(_setting_fault(text, own, message))
    if faults:
        raise RefusedError("lab.toml", in_order(faults))
    return settings


def _months(text: str, unit: str) -> int:
    found = re.fullmatch(r"([0-9]{1,4}(?:[.,][0-9]{1,2})?)\s*([a-z]*?)s?", text.lower())
    per = found and _MONTHS_IN.get(found[2] or unit.lower().removesuffix("s"))
    if not (found and per and 1 <= (months := round(float(found[1].replace(",", ".")) * per)) <= 600):
        raise BadValueError(f'"{text}" is not an interval: write one such as 12 months or 2 years')
    return months


def _rows_held_back(faults: list[Fault], keys_by_line: dict[int, str], has_aliases: bool) -> dict[str, list[Fault]]:
    """Gives the faults by instrument. Raises RefusedError if one of them could change another instrument's results."""
    held_back = defaultdict(list)
    for fault in faults:
        # A fault of the whole row may have shifted its cells, and so its aliases.
        if (
            fault.line not in keys_by_line
            or fault.field == "aliases"
            or (has_aliases and fault.field in (None, "table"))
        ):
            raise RefusedError("instruments.csv", faults)
        held_back[keys_by_line[fault.line]].append(fault)
    return dict(held_back)


def _with_register(lab: Lab, data: bytes) -> Lab:
    try:
        sheet = read_sheets(data, lab)[0]
    except UnreadableError as error:
        raise RefusedError("instruments.csv", [error.fault]) from None
    sheet.open_ended = None
    layout = find_layout(sheet, REGISTER, lab)
    reader = CellReader(sheet, layout, REGISTER, lab, lab.settings.water_column_temperature)
    reader.read()
    run, faults = reader.run, reader.faults
    if sheet.rows and ("instrument", 0) not in run.headings:
        faults.append(Fault('the table needs a column headed "instrument"', "instrument", run.heading_line or 1))
    labels = {label.field.name: (index, label) for index, label in enumerate(layout.labels) if label.field}
    instruments: dict[str, Instrument] = {}
    owners: dict[str, str] = {}
    keys_by_line: dict[int, str] = {}
    others = {column: each.name for column, each in enumerate(layout.labels) if each.name and not each.field}
    advice = 'map it under [names] in lab.toml, or begin it with "#" if that is meant'
    warnings = {
        f'the column "{name}" of instruments.csv is not used, only kept: {advice}': None
        for name in others.values()
        if name[0] != "#"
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
        copied = {column: row.get(column) for column in _COPIED}
        if (grade := row.get("accuracy_class")) is not None and not copied["permissible_error"]:
            copied["permissible_error"], written["permissible error"] = Terms(of_span=grade / 100), f"class {grade:g}"
        if (role := row.get("role")) and not (role := look_up(_ROLES, role, lab)):
            advice = f"write {', '.join(ROLES)}, or map it under [values] in lab.toml"
            warnings[f'the role "{row["role"]}" in instruments.csv is not used: {advice}'] = None
        kept = {name: cells[column] for column, name in others.items() if column < len(cells) and cells[column]}
        copied |= {"role": role, "other_columns": json.dumps(kept, ensure_ascii=False) if kept else None}
        copied |= {"retired": row.get("status") == "retired", "extrapolate": row.get("extrapolate") == "yes"}
        instruments[key] = Instrument(key, name, interval_months=months, written=written, **copied)
    return replace(
        lab,
        instruments=instruments,
        aliases={alias: key for alias, key in owners.items() if alias != key},
        instruments_csv=data,
        warnings=tuple(warnings),
        held_back=_rows_held_back(in_order(faults), keys_by_line, "aliases" in labels),
    )


def parse_lab(lab_toml: bytes, instruments_csv: bytes) -> Lab:
    lab = Lab(_read_settings(lab_toml) if lab_toml else Settings(), lab_toml=lab_toml)
    return _with_register(lab, instruments_csv) if instruments_csv else lab


def settings_files(folder: Path) -> dict[str, bytes]:
    """Returns their contents by name. One that is missing is empty."""
    files = (folder / "lab.toml", folder / "instruments.csv")
    return {file.name: file.read_bytes() if file.exists() else b"" for file in files}


def read_lab(folder: Path) -> Lab:
    return parse_lab(*settings_files(folder).values())
