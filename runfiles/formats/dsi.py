"""The values of a D-SI quantity, in SI."""

import math
import re
from typing import NamedTuple
from xml.etree.ElementTree import Element

from runfiles.formats.package import local_name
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
    (2, -2, -4, 0): "Pa2",
    (2, 0, 0, 0): "kg2",
    (0, 4, 0, 0): "m4",
}
_UNCERTAINTIES = ("uncertainty", "valueExpandedMU", "valueStandardMU", "standardUnc")
_OF_A_LIST = ("listUnit", "listUnivariateUnc", "listMeasurementUncertaintyUnivariate")
_SQUARES = {"": "", "Pa": "Pa2", "kg": "kg2", "m2": "m4"}
NO_UNIT = "no unit"


class Value(NamedTuple):
    value: float
    unit: str  # as crossfloat spells it, or as written if it has no such unit
    uncertainty: float | None = None
    coverage_factor: float = 2.0


def _unit(text: str) -> tuple[float, str]:
    """Returns its size and crossfloat's spelling. A unit that is not known keeps its text, with the size 1."""
    if text.lower() == r"\degreecelsius":
        return 1.0, "degC"
    if len(text) > 200:
        return 1.0, text[:200]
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


def _stated(holders: list[Element], *tags: str) -> list[str]:
    """Splits the text of the first element with one of these names."""
    for holder in holders:
        for tag in tags:
            for suffix in ("", "XMLList"):
                if words := (holder.findtext(f".//{{*}}{tag}{suffix}") or "").split():
                    return words
    return [""]


def _for_each_value(texts: list[str], count: int, what: str) -> list[str]:
    """A list of one holds for all values."""
    if len(texts) not in (1, count):
        raise BadValueError(f"{count} values have {len(texts)} {what}")
    return texts * count if len(texts) == 1 else texts


def _number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise BadValueError(f'"{text[:40]}" is not a number')
    return number


def _values_of_real(real: Element, of_list: list[Element]) -> list[Value]:
    """What a value does not state itself, the list around it may. `of_list` has those elements, the nearest first."""
    texts = (real.findtext("{*}value") or real.findtext("{*}valueXMLList") or "").split()
    if not texts:
        return []
    list_unit = next(((element.text or "").split() for element in of_list if local_name(element) == "listUnit"), [])
    units = (real.findtext("{*}unit") or real.findtext("{*}unitXMLList") or "").split() or list_unit or [""]
    # A coverage factor belongs to the uncertainty that it stands beside.
    holders = [holder for holder in (real, *of_list) if _stated([holder], *_UNCERTAINTIES) != [""]][:1]
    values = []
    for text, unit, uncertainty, factor in zip(
        texts,
        _for_each_value(units, len(texts), "units"),
        _for_each_value(_stated(holders, *_UNCERTAINTIES), len(texts), "uncertainties"),
        _for_each_value(_stated(holders, "coverageFactor"), len(texts), "coverage factors"),
        strict=True,
    ):
        size, spelling = _unit(unit)
        # An uncertainty on the list is in the list's unit.
        size_of_uncertainty = _unit(list_unit[0])[0] if list_unit and real not in holders else size
        is_stated = uncertainty not in ("", "NaN")
        uncertainty_si = abs(_number(uncertainty)) * size_of_uncertainty if is_stated else None
        coverage_factor = _number(factor) if is_stated and factor else 1.0
        if coverage_factor <= 0:
            raise BadValueError(f'"{factor[:40]}" is no coverage factor')
        values.append(Value(_number(text) * size, spelling if unit else NO_UNIT, uncertainty_si, coverage_factor))
    return values


def _with_variances(values: list[Value], holder: Element) -> list[Value]:
    """A covariance matrix has the square of each value's standard uncertainty on its diagonal."""
    columns = [*holder.iterfind(".//{*}covarianceMatrix/*"), *holder.iterfind(".//{*}covarianceMatrixXMLList/*")]
    if len(columns) != len(values) or any(
        value.uncertainty is not None or value.unit not in _SQUARES for value in values
    ):
        return values
    with_uncertainties = []
    for index, (value, column) in enumerate(zip(values, columns, strict=True)):
        entries = [entry for covariance in column for entry in _values_of_real(covariance, [])]
        if len(entries) != len(values) or entries[index].value < 0 or entries[index].unit != _SQUARES[value.unit]:
            raise BadValueError("its covariance matrix does not fit its values")
        with_uncertainties.append(value._replace(uncertainty=math.sqrt(entries[index].value), coverage_factor=1.0))
    return with_uncertainties


def _values_in(element: Element, of_list: list[Element]) -> list[Value]:
    name = local_name(element)
    if name in ("real", "constant", "realListXMLList"):
        return _with_variances(_values_of_real(element, of_list), element)
    if name == "hybrid":  # the same values in several units, of which the first is SI
        return next(filter(None, (_values_in(child, of_list) for child in element)), [])
    if name not in ("list", "realList"):
        return []
    of_list = [child for child in element if local_name(child) in _OF_A_LIST] + of_list
    return _with_variances([value for child in element for value in _values_in(child, of_list[:4])], element)


def relative_uncertainties(element: Element) -> list[Value]:
    """Reads a DCC's relativeUncertainty, whose children are D-SI values under other names."""
    return [value for child in element for value in _values_of_real(child, [])]


def values_of(quantity: Element) -> list[Value]:
    return [value for child in quantity for value in _values_in(child, [])]
