"""Reads the files that describe a lab: `lab.toml`, its register and the descriptions of its forms."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from runfiles.faults import in_order
from runfiles.lab.checks import form_faults, settings_faults
from runfiles.lab.procedures import procedure_floors
from runfiles.lab.register import with_register
from runfiles.lab.toml_files import as_faulty_form, as_form, as_settings, read_toml
from runfiles.text.numbers import style_of_setting
from runfiles.text.values import parse_value
from schemas.errors import BadValueError, Fault, RefusedError
from schemas.fields import Field, Type
from schemas.forms import Form
from schemas.settings import Capability, Lab, ScopeLine, Settings
from schemas.units import Dimension

REGISTERS = ("instruments.csv", "instruments.xlsx")
# For each quantity of the accredited scope, the dimension of its range and that of its uncertainty.
_SCOPE_DIMENSIONS = {
    "pressure": (Dimension.PRESSURE, Dimension.PRESSURE),
    "effective area": (Dimension.PRESSURE, Dimension.AREA),
    "dividing ratio": (Dimension.PRESSURE, Dimension.NUMBER),
    "mass": (Dimension.MASS, Dimension.MASS),
}


def _read_settings(data: bytes) -> Settings:
    file = read_toml("lab.toml", data)
    settings = as_settings(file)
    if faults := settings_faults(file, settings):
        raise RefusedError(file.path, in_order(faults))
    return settings


def _read_form(path: str, data: bytes, lab: Lab) -> Form:
    file = read_toml(path, data)
    form = as_form(file)
    if faults := form_faults(file, form, lab):
        raise RefusedError(path, in_order(faults))
    return form


def _read_forms(files: Mapping[str, bytes], lab: Lab) -> tuple[list[Form], list[str]]:
    """Returns the forms, and a warning for each fault. A faulty description holds back only its own sheets.

    If it does not even say which those are, any sheet could be misread without it, and so the lab is refused.
    """
    forms, warnings = [], []
    for path in sorted(path for path in files if path.startswith("forms/")):
        try:
            forms.append(_read_form(path, files[path], lab))
        except RefusedError as refusal:
            faulty_form = as_faulty_form(path, files[path], refusal.faults[0])
            if not faulty_form:
                raise
            forms.append(faulty_form)
            warnings += [f"{fault.describe(path)}. The sheets of this form are held back" for fault in refusal.faults]
    return forms, warnings


def _scope_value(text: str, value_type: Type, dimension: Dimension, lab: Lab) -> Any:
    field = Field("scope", value_type, "", (dimension,))
    value, _ = parse_value(field, text, "", style_of_setting(text), None, lab)
    return value


def _capability(quantity: str, line: ScopeLine, lab: Lab) -> Capability:
    of_range, of_uncertainty = _SCOPE_DIMENSIONS[quantity]
    try:
        ends = _scope_value(line.range, Type.RANGE, of_range, lab)
        terms = _scope_value(line.uncertainty, Type.UNCERTAINTY, of_uncertainty, lab)
        if not (ends and terms) or terms.of_span:
            raise BadValueError('write a range, and an uncertainty in a unit, in "%" or in "ppm"')
    except BadValueError as error:
        texts = lab.files["lab.toml"].decode(errors="replace").splitlines()
        line_number = next((number for number, text in enumerate(texts, 1) if line.range in text), None)
        raise RefusedError("lab.toml", [Fault(str(error), f"cmc.{quantity}", line_number)]) from None
    return Capability(quantity, min(ends), max(ends), terms, line.mode, line.fluid)


def parse_lab(files: Mapping[str, bytes]) -> Lab:
    """`files` are by their path in the lab."""
    settings = _read_settings(files["lab.toml"]) if "lab.toml" in files else Settings()
    lab = Lab(settings, files=dict(files))
    forms, warnings = _read_forms(files, lab)
    capabilities = [_capability(quantity, line, lab) for quantity, lines in settings.cmc.items() for line in lines]
    lab = replace(lab, forms=tuple(forms), capabilities=tuple(capabilities), procedure_floors=procedure_floors(lab))
    registers = [name for name in REGISTERS if name in files]
    if len(registers) > 1:
        raise RefusedError(registers[0], [Fault(f"{registers[1]} is there too: keep one of them")])
    if registers:
        lab = with_register(lab, registers[0], files[registers[0]])
    return replace(lab, warnings=(*warnings, *lab.warnings))


def settings_files(folder: Path) -> dict[str, bytes]:
    """Returns the contents of those that are there and not empty, by their path in the lab."""
    paths = [folder / name for name in ("lab.toml", *REGISTERS)] + sorted((folder / "forms").glob("[!.~]*.toml"))
    contents = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths if path.exists()}
    return {path: data for path, data in contents.items() if data}


def read_lab(folder: Path) -> Lab:
    return parse_lab(settings_files(folder))
