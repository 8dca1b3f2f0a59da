"""The values of a D-SI quantity, in SI."""

import re
from typing import NamedTuple
from xml.etree.ElementTree import Element

from schemas.errors import BadValueError

Powers = tuple[int, ...]  # of kg, m, s and K
_PREFIXES = {"nano": 1e-9, "micro": 1e-6, "milli": 1e-3, "centi": 1e-2, "deci": 0.1, "hecto": 1e2, "kilo": 1e3}
_PREFIXES |= {"mega": 1e6, "giga": 1e9}
_UNITS: dict[str, tuple[float, Powers]] = {
    "one": (1.0, (0, 0, 0, 0)),
    "percent": (0.01, (0, 0, 0, 0)),
    "ppm": (1e-6, (0, 0, 0, 0)),
    "kilogram": (1.0, (1, 0, 0, 0)),
    "gram": (1e-3, (1, 0, 0, 0)),
    "pascal": (1.0, (1, -1, -2, 0)),
    "bar": (1e5, (1, -1, -2, 0)),
    "kelvin": (1.0, (0, 0, 0, 1)),
    "degreecelsius": (1.0, (0, 0, 0, 1)),
    "metre": (1.0, (0, 1, 0, 0)),
    "litre": (1e-3, (0, 3, 0, 0)),
    "second": (1.0, (0, 0, 1, 0)),
    "newton": (1.0, (1, 1, -2, 0)),
}
_SPELLINGS: dict[Powers, str] = {
    (0, 0, 0, 0): "",
    (1, 0, 0, 0): "kg",
    (1, -1, -2, 0): "Pa",
    (0, 0, 0, 1): "K",
    (0, 0, 0, -1): "1/K",
    (0, 1, 0, 0): "m",
    (0, 2, 0, 0): "m2",
    (0, 3, 0, 0): "m3",
    (1, -3, 0, 0): "kg/m3",
    (1, 0, -2, 0): "N/m",
    (-1, 1, 2, 0): "1/Pa",
    (-2, 2, 4, 0): "1/Pa2",
}
_UNCERTAINTIES = ("uncertainty", "valueExpandedMU", "valueStandardMU", "standardUnc")


class Value(NamedTuple):
    value: float
    unit: str  # as crossfloat spells it, or as written if it has no such unit
    uncertainty: float | None = None
    coverage_factor: float = 2.0


def _unit(text: str) -> tuple[float, str]:
    """Returns its size and crossfloat's spelling. A unit that is not known keeps its text, with the size 1."""
    if text.lower() == r"\degreecelsius":
        return 1.0, "degC"
    size, prefix, sign = 1.0, 1.0, 1
    powers: Powers = (0, 0, 0, 0)
    for name, exponent in re.findall(r"[\\/]([a-z]+)(?:\\tothe\{(-?[0-9])\})?", text.lower()):
        if name == "per":
            prefix, sign = 1.0, -1
        elif name in _PREFIXES:
            prefix = _PREFIXES[name]
        elif name in _UNITS:
            unit_size, unit_powers = _UNITS[name]
            power = sign * int(exponent or 1)
            size *= (prefix * unit_size) ** power
            powers = tuple(so_far + power * added for so_far, added in zip(powers, unit_powers, strict=True))
            prefix = 1.0
        else:
            return 1.0, text
    is_well_formed = re.fullmatch(r"(?:[\\/][A-Za-z]+(?:\{-?[0-9]\})?)+", text)
    if is_well_formed and powers in _SPELLINGS:
        return size, _SPELLINGS[powers]
    return 1.0, text


def _for_each_value(real: Element, count: int, *tags: str) -> list[str]:
    """Lists what the first of these elements holds. A list of one holds for all values."""
    contents = (real.findtext(f".//{{*}}{tag}{suffix}") for tag in tags for suffix in ("", "XMLList"))
    texts = next((content.split() for content in contents if content and content.strip()), [""])
    if len(texts) not in (1, count):
        raise BadValueError(f"{count} values have {len(texts)} of {tags[0]}")
    return texts * count if len(texts) == 1 else texts


def _reals_in(holder: Element) -> list[Element]:
    return [real for path in ("{*}real", "{*}realListXMLList", "{*}list/{*}real") for real in holder.findall(path)]


def _reals(quantity: Element) -> list[Element]:
    """Of a hybrid's spellings the first counts, which is the one in SI."""
    hybrid = quantity.find("{*}hybrid")
    if hybrid is None:
        return _reals_in(quantity)
    reals = _reals_in(hybrid)
    return [child for child in hybrid if child in reals][:1]


def values_of(quantity: Element) -> list[Value]:
    values = []
    for real in _reals(quantity):
        texts = (real.findtext("{*}value") or real.findtext("{*}valueXMLList") or "").split()
        units = _for_each_value(real, len(texts), "unit")
        uncertainties = _for_each_value(real, len(texts), *_UNCERTAINTIES)
        factors = _for_each_value(real, len(texts), "coverageFactor")
        for text, unit, uncertainty, factor in zip(texts, units, uncertainties, factors, strict=False):
            size, spelling = _unit(unit)
            try:
                uncertainty_si = abs(float(uncertainty)) * size if uncertainty else None
                values.append(Value(float(text) * size, spelling, uncertainty_si, float(factor or 1)))
            except ValueError:
                raise BadValueError(f'"{text[:40]}", or its uncertainty, is not a number') from None
    return values
