"""The values of a D-SI quantity, in SI."""

import re
from typing import NamedTuple
from xml.etree.ElementTree import Element

from schemas.errors import BadValueError

Powers = tuple[int, int, int, int]  # of kg, m, s and K
_PREFIXES = {"nano": 1e-9, "micro": 1e-6, "milli": 1e-3, "centi": 1e-2, "deci": 0.1, "hecto": 1e2, "kilo": 1e3}
_PREFIXES |= {"mega": 1e6, "giga": 1e9}
_UNITS: dict[str, tuple[float, Powers]] = {
    **{name: (size, (0, 0, 0, 0)) for name, size in (("one", 1.0), ("percent", 0.01), ("ppm", 1e-6))},
    **{name: (size, (1, 0, 0, 0)) for name, size in (("kilogram", 1.0), ("gram", 1e-3))},
    **{name: (size, (1, -1, -2, 0)) for name, size in (("pascal", 1.0), ("bar", 1e5))},
    **dict.fromkeys(("kelvin", "degreecelsius"), (1.0, (0, 0, 0, 1))),
    "metre": (1.0, (0, 1, 0, 0)),
    "litre": (1e-3, (0, 3, 0, 0)),
    "second": (1.0, (0, 0, 1, 0)),
    "newton": (1.0, (1, 1, -2, 0)),
}
_SPELLINGS: dict[tuple[int, ...], str] = {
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
    factor: float = 2.0


def _unit(text: str) -> tuple[float, str]:
    """Returns its size and crossfloat's spelling."""
    size, powers, prefix, side = 1.0, (0, 0, 0, 0), 1.0, 1
    for name, exponent in re.findall(r"[\\/]([a-z]+)(?:\\tothe\{(-?[0-9])\})?", text.lower()):
        if name in _PREFIXES or name == "per":
            prefix, side = _PREFIXES.get(name, 1.0), -1 if name == "per" else side
        elif name in _UNITS:
            power, (own, dimension) = side * int(exponent or 1), _UNITS[name]
            size, prefix = size * (prefix * own) ** power, 1.0
            powers = tuple(a + power * b for a, b in zip(powers, dimension, strict=True))  # type: ignore[assignment]
        else:
            return 1.0, text
    known = re.fullmatch(r"(?:[\\/][A-Za-z]+(?:\{-?[0-9]\})?)+", text) and powers in _SPELLINGS
    return (1.0, "degC") if text.lower() == r"\degreecelsius" else (size, _SPELLINGS[powers]) if known else (1.0, text)


def _column(real: Element, count: int, *names: str) -> list[str]:
    """A list of one holds for all values."""
    found = (real.findtext(f".//{{*}}{name}{suffix}") for name in names for suffix in ("", "XMLList"))
    texts = next((text.split() for text in found if text and text.strip()), [""])
    if len(texts) not in (1, count):
        raise BadValueError(f"{count} values have {len(texts)} of {names[0]}")
    return texts * count if len(texts) == 1 else texts


def values_of(quantity: Element) -> list[Value]:
    """Of a hybrid's spellings the first counts, which is the one in SI."""
    holder = next(iter(quantity.findall("{*}hybrid")), quantity)
    reals = [each for path in ("{*}real", "{*}realListXMLList", "{*}list/{*}real") for each in holder.findall(path)]
    found = []
    for real in reals if holder is quantity else [each for each in holder if each in reals][:1]:
        texts = (real.findtext("{*}value") or real.findtext("{*}valueXMLList") or "").split()
        columns = (_column(real, len(texts), *names) for names in (["unit"], _UNCERTAINTIES, ["coverageFactor"]))
        for text, unit, uncertainty, factor in zip(texts, *columns, strict=False):
            size, name = _unit(unit)
            try:
                own = abs(float(uncertainty)) * size if uncertainty else None
                found.append(Value(float(text) * size, name, own, float(factor or 1)))
            except ValueError:
                raise BadValueError(f'"{text[:40]}", or its uncertainty, is not a number') from None
    return found
