"""Reads a lab's own files: `lab.toml`, its register and the descriptions of its forms."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from runfiles.formats.delimited import decode
from runfiles.formats.grid import UnreadableError
from runfiles.kinds.wide_history import quantity_and_item
from runfiles.lab.defaults import folder_defaults
from runfiles.lab.register import with_register
from runfiles.layout.forms import lab_for
from runfiles.layout.headings import column_label
from runfiles.layout.parts import is_unit
from runfiles.reader import in_order
from runfiles.text.labels import IGNORING, resolve, translate
from runfiles.text.numbers import Style, detect_style
from runfiles.text.values import parse_value
from runfiles.text.words import WORDS, marks_in
from schemas.errors import BadValueError, Fault, RefusedError
from schemas.fields import Field, Place, Type, fold
from schemas.forms import Form, FormTable
from schemas.kinds import KINDS, REGISTER
from schemas.settings import ROLES, Capability, CertificateSettings, DriftSettings, Lab, Settings
from schemas.units import Dimension

_KNOWN = {
    fold(name): name
    for name in (*Settings.model_fields, *DriftSettings.model_fields, *CertificateSettings.model_fields)
}
REGISTERS = ("instruments.csv", "instruments.xlsx")
_Model = TypeVar("_Model", bound=BaseModel)


def _setting_fault(text: str, name: str, message: str) -> Fault:
    lines = (
        number
        for number, line in enumerate(text.splitlines(), 1)
        if fold(line.partition("=")[0]).strip("\"'[]") == fold(name)
    )
    return Fault(message, name, next(lines, None))


def _normalised(table: dict[str, Any]) -> dict[str, Any]:
    table = {_KNOWN.get(fold(key), key): value for key, value in table.items()}
    return table | {
        name: _normalised(table[name]) for name in ("drift", "certificates") if isinstance(table.get(name), dict)
    }


def _default_problem(label: str, text: str, lab: Lab) -> str | None:
    if fold(translate(label, lab)[0]) == "kind":
        return None
    labels = (
        resolve(label, kind, each)
        for each in ([Lab()] if any(resolve(label, kind, Lab()).field for kind in KINDS.values()) else [lab])
        for kind in KINDS.values()
    )
    problem = "no run file has this key: check its spelling against the manual"
    if "," in text and not detect_style([text]) and re.search(r"\d,\d", text):
        return f'"{text}" is ambiguous: use a decimal point'
    for _, field, unit, *_ in labels:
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


def _validated(file: str, data: bytes, model: type[_Model]) -> tuple[_Model, str]:
    """Returns what the file says, and its text."""
    known = (
        _KNOWN if model is Settings else {fold(name): name for name in (*Form.model_fields, *FormTable.model_fields)}
    )
    try:
        text = decode(data, None)[0].replace("\r\n", "\n").replace("\r", "\n")
        table = tomllib.loads(text)
        return model.model_validate(_normalised(table) if model is Settings else table), text
    except UnreadableError as error:
        raise RefusedError(file, [error.fault]) from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        advice = 'text and numbers with a unit go in quotation marks, as in gravity = "9.8028 m/s2"'
        raise RefusedError(file, [Fault(f"{error}: {advice}")]) from None
    except ValidationError as errors:
        faults = []
        for each in errors.errors():
            name = next((part for part in reversed(each["loc"]) if isinstance(part, str)), "")
            message = each["msg"].removeprefix("Value error, ")
            if each["type"] == "extra_forbidden":
                near = get_close_matches(fold(name), known, n=1)
                message = f'unknown setting: did you mean "{known[near[0]]}"?' if near else "unknown setting: remove it"
                if fold(name) in known:
                    message = "move it " + (
                        "under [drift]" if name in DriftSettings.model_fields else "above the first [table]"
                    )
            faults.append(_setting_fault(text, name, message))
        raise RefusedError(file, faults) from None


def _is_a_name(ours: str) -> bool:
    plain = Lab()
    known = (column_label((ours,), kind, plain).field for kind in (*KINDS.values(), REGISTER))
    return fold(ours) in ("kind", *IGNORING, *WORDS) or any(known)


def _word_faults(text: str, words: Settings | Form) -> list[Fault]:
    """Checks that the lab's names, words and units are mapped to some of ours."""
    choices = {word for kind in (*KINDS.values(), REGISTER) for field in kind.fields for word in field.choices}
    choices |= {*map(fold, KINDS), *ROLES, *WORDS, "check", "calibration"}
    problems = {
        own: f'"{ours}" is no key or column of crossfloat: check its spelling'
        for own, ours in words.names.items()
        if not _is_a_name(ours)
    }
    for own, ours in words.values.items():
        if not (fold(ours) in choices or quantity_and_item(ours, Lab())[1] or any(marks_in(ours, Lab())[0])):
            advice = (
                "move the line under [units]"
                if is_unit(ours)
                else "check its spelling, or move the line above the first [table]"
            )
            problems[own] = f'"{ours}" is no word of crossfloat: {advice}'
    for own, ours in words.units.items():
        if not is_unit(ours):
            problems[own] = f'"{ours}" is no unit of crossfloat: check its spelling against the manual'
    return [_setting_fault(text, own, problem) for own, problem in problems.items()]


def _default_faults(text: str, defaults: Iterable[tuple[str, str]], lab: Lab) -> list[Fault]:
    return [
        _setting_fault(text, label, problem)
        for label, value in defaults
        if (problem := _default_problem(label, value, lab))
    ]


def _read_settings(data: bytes) -> Settings:
    settings, text = _validated("lab.toml", data, Settings)
    lab, folders = Lab(settings), (f"runs/{folder.removeprefix('runs/')}" for folder in ("", *settings.folders))
    defaults = {pair for folder in folders for pair in folder_defaults(folder, lab).values()}
    if faults := _default_faults(text, defaults, lab) + _word_faults(text, settings):
        raise RefusedError("lab.toml", in_order(faults))
    return settings


def _capabilities(lab: Lab) -> tuple[Capability, ...]:
    found = []
    for quantity, lines in lab.settings.cmc.items():
        within = Dimension.MASS if quantity == "mass" else Dimension.PRESSURE
        own = {"effective area": Dimension.AREA, "dividing ratio": Dimension.NUMBER}.get(quantity, within)
        fields = Field("range", Type.RANGE, "", (within,)), Field("uncertainty", Type.UNCERTAINTY, "", (own,))
        for line in lines:
            try:
                ends, terms = (
                    parse_value(field, text, "", detect_style([text]) or Style("."), None, lab)[0]
                    for field, text in zip(fields, (line.range, line.uncertainty), strict=True)
                )
                if not (ends and terms) or terms.of_span:
                    raise BadValueError('write a range, and an uncertainty in a unit, in "%" or in "ppm"')
            except BadValueError as error:
                written = lab.files["lab.toml"].decode(errors="replace").splitlines()
                at = next((number for number, each in enumerate(written, 1) if line.range in each), None)
                raise RefusedError("lab.toml", [Fault(str(error), f"cmc.{quantity}", at)]) from None
            found.append(Capability(quantity, min(ends), max(ends), terms, line.mode, line.fluid))
    return tuple(found)


def _read_form(file: str, data: bytes, lab: Lab) -> Form:
    form, text = _validated(file, data, Form)
    form = form.model_copy(update={"file": file})
    faults = _default_faults(text, form.constants.items(), lab_for(form, lab)) + _word_faults(text, form)
    headings = [(name, name) for name in form.cells] + [
        ("columns", each) for table in form.tables for each in table.columns
    ]
    faults += [
        _setting_fault(text, at, f'"{ours}" is no key or column of crossfloat: check its spelling')
        for at, ours in headings
        if not _is_a_name(ours)
    ]
    if form.kind not in (None, "ignore", *KINDS):
        faults.append(_setting_fault(text, "kind", f"write one of {', '.join(KINDS)}"))
    for table in form.tables:
        for name, allowed in (("condition", "as found or as left"), ("direction", "up or down")):
            if (said := getattr(table, name)) and not getattr(marks_in(said, Lab())[0], name):
                faults.append(_setting_fault(text, name, f"write {allowed}"))
    if faults:
        raise RefusedError(file, in_order(faults))
    return form


def parse_lab(files: Mapping[str, bytes]) -> Lab:
    """`files` are by their path in the lab."""
    lab = Lab(_read_settings(files["lab.toml"]) if "lab.toml" in files else Settings(), files=dict(files))
    lab = replace(
        lab, forms=tuple(_read_form(name, files[name], lab) for name in sorted(files) if name.startswith("forms/"))
    )
    lab = replace(lab, capabilities=_capabilities(lab))
    if len(registers := [name for name in REGISTERS if name in files]) > 1:
        raise RefusedError(registers[0], [Fault(f"{registers[1]} is there too: keep one of them")])
    return with_register(lab, registers[0], files[registers[0]]) if registers else lab


def settings_files(folder: Path) -> dict[str, bytes]:
    """Returns the contents of those that are there and not empty, by their path in the lab."""
    paths = [*(folder / name for name in ("lab.toml", *REGISTERS)), *sorted((folder / "forms").glob("[!.~]*.toml"))]
    return {
        path.relative_to(folder).as_posix(): data for path in paths if path.exists() and (data := path.read_bytes())
    }


def read_lab(folder: Path) -> Lab:
    return parse_lab(settings_files(folder))
