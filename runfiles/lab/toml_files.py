"""Reads `lab.toml` or a form's description into its model, with the line of every fault."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError

from runfiles.formats.delimited import decode
from runfiles.formats.grid import UnreadableError
from schemas.errors import Fault, RefusedError
from schemas.fields import fold
from schemas.forms import Form, FormTable
from schemas.settings import CertificateSettings, DriftSettings, Settings

_Model = TypeVar("_Model", bound=BaseModel)


def _by_spelling(*models: type[BaseModel]) -> dict[str, str]:
    return {fold(name): name for model in models for name in model.model_fields}


_OF_LAB_TOML = _by_spelling(Settings, DriftSettings, CertificateSettings)
_OF_A_FORM = _by_spelling(Form, FormTable)

_RECOGNISE = re.compile(r"""^\s*recogni[sz]e\s*=\s*(\[[^\]]*\]|"[^"\n]*"|'[^'\n]*')""", re.IGNORECASE | re.MULTILINE)


class TomlFile(NamedTuple):
    path: str  # in the lab
    text: str
    table: dict[str, Any]

    def fault(self, name: str, message: str) -> Fault:
        """Gives a fault on the first line that sets `name`."""
        for number, line in enumerate(self.text.splitlines(), 1):
            before_equals, _, _ = line.partition("=")
            if fold(before_equals.removeprefix("[ticks.")).strip("\"'[]") == fold(name):
                return Fault(message, name, number)
        return Fault(message, name)


def read_toml(path: str, data: bytes) -> TomlFile:
    try:
        text, _ = decode(data, None)
        return TomlFile(path, text, tomllib.loads(text))
    except UnreadableError as error:
        raise RefusedError(path, [error.fault]) from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        advice = 'text and numbers with a unit go in quotation marks, as in gravity = "9.8028 m/s2"'
        raise RefusedError(path, [Fault(f"{error}: {advice}")]) from None


def _of_an_unknown_setting(name: str, known: dict[str, str]) -> str:
    if fold(name) in known:
        return "move it under [drift]" if name in DriftSettings.model_fields else "move it above the first [table]"
    if near := get_close_matches(fold(name), known, n=1):
        return f'unknown setting: did you mean "{known[near[0]]}"?'
    return "unknown setting: remove it"


def _faults(file: TomlFile, errors: Iterable[Mapping[str, Any]], known: dict[str, str]) -> list[Fault]:
    faults = []
    for error in errors:
        name = next((part for part in reversed(error["loc"]) if isinstance(part, str)), "")
        if error["type"] == "extra_forbidden":
            message = _of_an_unknown_setting(name, known)
        else:
            message = error["msg"].removeprefix("Value error, ")
        faults.append(file.fault(name, message))
    return faults


def _validated(file: TomlFile, model: type[_Model], known: dict[str, str]) -> _Model:
    try:
        return model.model_validate(file.table)
    except ValidationError as invalid:
        raise RefusedError(file.path, _faults(file, invalid.errors(), known)) from None


def _in_our_spelling(table: dict[str, Any]) -> dict[str, Any]:
    """A setting may be written in any case, and with spaces or dashes."""
    table = {_OF_LAB_TOML.get(fold(key), key): value for key, value in table.items()}
    for name in ("drift", "certificates"):
        if isinstance(table.get(name), dict):
            table[name] = _in_our_spelling(table[name])
    return table


def as_settings(file: TomlFile) -> Settings:
    return _validated(file._replace(table=_in_our_spelling(file.table)), Settings, _OF_LAB_TOML)


def as_form(file: TomlFile) -> Form:
    return _validated(file, Form, _OF_A_FORM).model_copy(update={"file": file.path, "fault": ""})


def as_faulty_form(path: str, data: bytes, fault: Fault) -> Form | None:
    """Saves from a faulty description which sheets it is for. Returns None if not even that can be read."""
    try:
        text, _ = decode(data, None)
        line = _RECOGNISE.search(text)
        if not line:
            return None
        phrases = tomllib.loads(f"recognise = {line[1]}")["recognise"]
        return Form(file=path, recognise=phrases, fault=fault.describe(path))
    except (UnreadableError, tomllib.TOMLDecodeError, RecursionError, ValidationError):
        return None
