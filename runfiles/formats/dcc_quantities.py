"""The quantities of a DCC, each with its role and with what it is about."""

import math
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple
from xml.etree.ElementTree import Element

from runfiles.formats.dcc_subjects import Item, Subject, direction_of, subject_of
from runfiles.formats.dcc_xml import names_of, ref_types_of, refusal
from runfiles.formats.dsi import Value, relative_uncertainties, values_of
from runfiles.formats.grid import Stored
from runfiles.formats.package import local_name
from runfiles.text.labels import IGNORING, mapped
from schemas.errors import BadValueError
from schemas.fields import fold
from schemas.settings import Lab

# The roles that a quantity can have, by the last part of its refType. A form description gives them by name.
KEY_ROLES = {
    "effectiveArea": "effective area",
    "distortionCoefficient": "distortion coefficient",
    "secondDistortionCoefficient": "second distortion coefficient",
    "dividingRatio": "dividing ratio",
    "tare": "tare pressure",
    "thermalExpansion": "thermal expansion",
    "referenceTemperature": "reference temperature",
    "circumference": "circumference",
    "submergedVolume": "submerged volume",
    "surfaceTension": "surface tension",
    "validityRangeMin": "range low",
    "validityRangeMax": "range high",
    "absoluteModeUncertainty": "absolute mode uncertainty",
}
_ROLES = KEY_ROLES | {
    "referenceValue": "reference pressure",
    "measuredValue": "reading",
    "measurementError": "deviation",
    "tareForUse": "tare for use",
    "mass": "mass",
    "trueMass": "mass",
    "conventionalMass": "conventional mass",
    "density": "density",
    "volume": "volume",
    "repeatabilityConstant": "repeatabilityConstant",
    "repeatabilityRelative": "repeatabilityRelative",
    "tareIncludesSurfaceTension": "tareIncludesSurfaceTension",
}
_BY_HOLDER = ("measurementValue", "measuredValue", "referencedValue")  # what these are, the element around them says
_NO_GAUGE = {"equilibria", "generatedPressures", "comparison"}
_BY_SPELLING = {fold(role): role for role in (*_ROLES.values(), "correction")}
_BY_SPELLING |= {"error": "deviation", "indication": "reading"}
OF_A_GAUGE = ("deviation", "correction", "reading")  # the first that a table has counts
OF_A_WEIGHT = ("mass", "conventional mass", "density", "volume")
_HOLDERS = ("results", "result", "data", "list", "quantity", "measurementMetaData", "metaData")
_MAX_VALUES = 20_000
_RELATIVE = "relativeUncertainty"
_ROUNDING = 0.1  # by which two uncertainties of two digits each may differ


class Quantity(NamedTuple):
    path: tuple[Element, ...]  # from its measurementResult down to itself
    names: list[str]  # its own, or those of the nearest element around it that has any
    role: str | None
    values: list[Value]
    subject: Subject
    direction: str | None

    @property
    def element(self) -> Element:
        return self.path[-1]

    @property
    def result(self) -> Element:
        return _result_in(self.path)


def _result_in(path: tuple[Element, ...]) -> Element:
    return next((element for element in path if local_name(element) == "result"), path[0])


def number_cell(value: float) -> str:
    return Stored(f"{value:.15g}")


def uncertainty_cell(value: Value, scale: float = 1.0) -> str:
    """Writes a value's uncertainty with its coverage factor."""
    if value.uncertainty is None:
        return ""
    unit = value.unit.replace("degC", "K")
    return f"{value.uncertainty * abs(scale):.6e} {unit} (k={value.coverage_factor:g})"


def _mapped_role(names: list[str], lab: Lab) -> str | None:
    """The meaning may have a unit, as in "deviation [% FS]"."""
    for name in names:
        if meaning := mapped(name, lab):
            roles = (_BY_SPELLING.get(fold(word.partition("[")[0])) for word in meaning.split(","))
            return next(filter(None, roles), None)
    return None


def _role_by_ref_type(path: tuple[Element, ...]) -> str | None:
    types = ref_types_of(path[-1])
    if not set(types).isdisjoint(_BY_HOLDER):
        holder = next((element for element in reversed(path[1:-1]) if element.get("refType")), path[-1])
        types = ref_types_of(holder) + types
    return next((_ROLES[ref_type] for ref_type in types if ref_type in _ROLES), None)


def _is_called_conventional(path: tuple[Element, ...], lab: Lab) -> bool:
    """The nearest name that says which sort of mass it is counts."""
    for element in reversed(path[1:]):
        text = " ".join(mapped(name, lab) or name for name in names_of(element)).lower()
        if "trueMass" in ref_types_of(element) or re.search(r"\b(?:true|wahre)", text):
            return False
        if re.search("conventional|konventionell", text):
            return True
    return False


def _role(path: tuple[Element, ...], names: list[str], lab: Lab) -> str | None:
    """Goes by the lab's mapping of a name, and else by the refType. A result's name holds for its only quantity."""
    result = _result_in(path)
    titles = names_of(result)
    role = _mapped_role([f"{title} / {name}" for title in titles for name in names], lab)
    if not role and (of_result := _mapped_role(titles, lab)):
        is_its_only_quantity = len(list(islice(result.iterfind(".//{*}quantity"), 2))) == 1
        role = of_result if is_its_only_quantity else None
    role = role or _mapped_role(names, lab) or _role_by_ref_type(path)
    return "conventional mass" if role == "mass" and _is_called_conventional(path, lab) else role


def _is_ignored(names: list[str], lab: Lab) -> bool:
    return any((mapped(name, lab) or "kept").strip().lower() in IGNORING for name in names)


def _restates(share: Value, value: Value) -> bool:
    """Tells whether a relative uncertainty is the value's own, be it expanded or not."""
    if value.uncertainty is None or share.unit:
        return False
    absolute = abs(share.value * value.value)
    stated = (value.uncertainty, value.uncertainty / value.coverage_factor)
    return any(math.isclose(absolute, uncertainty, rel_tol=_ROUNDING) for uncertainty in stated)


def _check_relative_uncertainty(quantity: Quantity, lab: Lab) -> None:
    """It has no coverage factor, and so can only confirm an uncertainty that has one."""
    element = quantity.element.find(f"{{*}}{_RELATIVE}")
    if element is None or not quantity.role or _is_ignored([_RELATIVE], lab):
        return
    try:
        shares = relative_uncertainties(element)
    except BadValueError as error:
        raise refusal(element, f"{error}: ask for the DCC again") from None
    if len(shares) == 1:
        shares *= len(quantity.values)
    if len(shares) != len(quantity.values) or not all(map(_restates, shares, quantity.values)):
        raise refusal(
            element,
            f"its {_RELATIVE} has no coverage factor, and is not the uncertainty that stands with its values: "
            f'type the certificate in, or map "{_RELATIVE}" to "ignore" under [names] if it adds nothing',
        )


def _is_beside_the_results(path: tuple[Element, ...]) -> bool:
    """A weight's volume or density may stand among the remarks on a measurement or on a quantity."""
    return local_name(path[1]) != "results" or any(local_name(element) == "quantity" for element in path[:-1])


def _quantity(path: tuple[Element, ...], subject: Subject, direction: str | None, lab: Lab) -> Quantity | None:
    names = next(filter(None, map(names_of, reversed(path[1:]))), [])
    role = _role(path, names, lab)
    if _is_beside_the_results(path) and role not in ("volume", "density"):
        return None
    try:
        values = values_of(path[-1])
    except BadValueError as error:
        raise refusal(path[-1], f"{error}: ask for the DCC again") from None
    if not _NO_GAUGE.isdisjoint(ref_types_of(_result_in(path), path[-1])):
        role = None
    return Quantity(path, names, role, values, subject, direction) if values else None


def _walk(
    path: tuple[Element, ...], outer: Subject, direction: str | None, items: list[Item], lab: Lab
) -> Iterator[Quantity]:
    element = path[-1]
    if _is_ignored(names_of(element), lab):
        return
    subject = subject_of(element, outer, items, lab)
    direction = direction_of(element, lab) or direction
    if local_name(element) == "quantity" and (quantity := _quantity(path, subject, direction, lab)):
        yield quantity
    for child in element:
        if local_name(child) in _HOLDERS:
            yield from _walk((*path, child), subject, direction, items, lab)


def quantities_of(root: Element, items: list[Item], lab: Lab) -> list[Quantity]:
    """The results of a transducer, which have a measured output, are no gauge's."""
    quantities = []
    value_count = 0
    for measurement in root.iterfind("{*}measurementResults/{*}measurementResult"):
        for quantity in _walk((measurement,), Subject(), None, items, lab):
            quantities.append(quantity)
            value_count += len(quantity.values)
            if value_count > _MAX_VALUES:
                raise refusal(quantity.element, f"this DCC has more than {_MAX_VALUES:,} values: enter them by hand")
    of_transducers = {quantity.result for quantity in quantities if "measuredOutput" in ref_types_of(*quantity.path)}
    quantities = [
        quantity._replace(role=None) if quantity.result in of_transducers else quantity for quantity in quantities
    ]
    for quantity in quantities:
        _check_relative_uncertainty(quantity, lab)
    return quantities
