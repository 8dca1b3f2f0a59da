"""The results of a DCC: which role each quantity has, and the keys and rows of a certificate that follow."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from runfiles.formats.dsi import Value, values_of
from runfiles.formats.grid import Stored, UnreadableError
from runfiles.text.labels import mapped
from schemas.errors import BadValueError
from schemas.settings import Lab

# The roles that a quantity can have, by the last part of its refType. A form description gives them by name.
_KEYS = {
    "effectiveArea": "effective area",
    "distortionCoefficient": "distortion coefficient",
    "secondDistortionCoefficient": "second distortion coefficient",
    "dividingRatio": "dividing ratio",
    "tare": "tare pressure",
    "tareForUse": "tare pressure",
    "thermalExpansion": "thermal expansion",
    "referenceTemperature": "reference temperature",
    "circumference": "circumference",
    "submergedVolume": "submerged volume",
    "surfaceTension": "surface tension",
    "validityRangeMin": "range low",
    "validityRangeMax": "range high",
    "absoluteModeUncertainty": "absolute mode uncertainty",
}
_ROLES = _KEYS | {
    "referenceValue": "reference pressure",
    "measuredValue": "reading",
    "measurementError": "deviation",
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
_NO_GAUGE = {"equilibria", "generatedPressures", "comparison", "measuredOutput"}
_DIRECTIONS = {"increasingPressure": "up", "decreasingPressure": "down"}
WEIGHT_HEADINGS = ["weight", "mass [kg]", "uncertainty", "density", "density uncertainty"]
Keys = dict[str, str | None]
ValuesByRole = dict[str, list[Value]]


class Result(NamedTuple):
    element: Element
    values: ValuesByRole
    quantities: list[str]  # the name and unit of each, for a message


def ref_types_of(*elements: Element) -> list[str]:
    """Lists their refTypes, without the prefix of the namespace."""
    return [name.rpartition("_")[2] for element in elements for name in element.get("refType", "").split()]


def names_of(element: Element | None, tag: str = "name") -> list[str]:
    """English comes first."""
    if element is None:
        return []
    contents = sorted(element.findall(f"{{*}}{tag}/{{*}}content"), key=lambda content: content.get("lang") != "en")
    return [" ".join(content.text.split()) for content in contents if content.text]


def _quantities(element: Element, holder: Element, names: list[str]) -> Iterator[tuple[Element, Element, list[str]]]:
    """Yields each quantity, the nearest element around it that has a refType, and its own names or its list's."""
    for child in element:
        if child.tag.endswith("}quantity"):
            yield child, holder, names_of(child) or names
        elif not child.tag.endswith(("influenceConditions", "measuringEquipments")):
            yield from _quantities(child, child if child.get("refType") else holder, names_of(child) or names)


def _role(quantity: Element, holder: Element, names: list[str], lab: Lab) -> str | None:
    """Goes by the lab's mapping of a name, and else by the refType."""
    for name in names:
        if role := mapped(name, lab):
            return role
    types = ref_types_of(quantity)
    if not set(types).isdisjoint(_BY_HOLDER):
        types = ref_types_of(holder) + types
    return next((_ROLES[ref_type] for ref_type in types if ref_type in _ROLES), None)


def read_result(element: Element, lab: Lab) -> Result:
    result = Result(element, {}, [])
    for quantity, holder, names in _quantities(element, element, names_of(element)):
        try:
            values = values_of(quantity)
        except BadValueError as error:
            raise UnreadableError(f'the quantity "{next(iter(names), "")}" cannot be read: {error}') from None
        if not values:
            continue
        if names:
            result.quantities.append(f'"{names[0]}" [{values[0].unit or 1}]')
        role = _role(quantity, holder, names, lab)
        if role and _NO_GAUGE.isdisjoint(ref_types_of(element, quantity)):
            result.values.setdefault(role, []).extend(values)
    return result


def _number_cell(value: float) -> str:
    return Stored(f"{value:.15g}")


def _uncertainty_cell(value: Value, scale: float = 1.0) -> str:
    """Writes a value's uncertainty with its coverage factor."""
    if value.uncertainty is None:
        return ""
    unit = value.unit.replace("degC", "K")
    return f"{value.uncertainty * abs(scale):.6e} {unit} (k={value.coverage_factor:g})"


def keys_of(values: ValuesByRole) -> Keys:
    """Gives what a DCC says of a balance or a divider."""
    keys: Keys = {}
    for role in _KEYS.values():
        if role in values:
            value = values[role][-1]
            keys[role] = f"{value.value:.14e} {value.unit}"
            if not role.startswith(("range", "reference")):
                keys[f"{role} uncertainty"] = _uncertainty_cell(value)
    terms = [f"{term.value:.6e} Pa" for term in values.get("repeatabilityConstant", ())]
    terms += [f"{term.value:.6e} * p" for term in values.get("repeatabilityRelative", ())]
    if terms:
        keys["repeatability"] = " + ".join(terms) + " (k=1)"
    for answer in values.get("tareIncludesSurfaceTension", ()):
        keys["tare includes surface tension"] = "yes" if answer.value else "no"
    return keys


def _difference(reading: Value, reference: Value) -> Value:
    """The reading minus the reference pressure, with the standard uncertainty that follows from theirs."""
    standard_uncertainties = [
        value.uncertainty / value.coverage_factor for value in (reference, reading) if value.uncertainty is not None
    ]
    uncertainty = math.hypot(*standard_uncertainties) if standard_uncertainties else None
    return Value(reading.value - reference.value, "Pa", uncertainty, coverage_factor=1.0)


def _deviation_rows(values: ValuesByRole) -> list[list[str]]:
    """Gives each pressure with its deviation and that one's uncertainty. A deviation without a unit is relative."""
    references = values.get("reference pressure", [])
    role = next((role for role in ("deviation", "correction", "reading") if role in values), None)
    if not role or {reference.unit for reference in references} != {"Pa"}:
        return []
    if any(value.unit not in ("Pa", "") for value in values[role]):
        return []
    if len(values[role]) != len(references):
        raise UnreadableError(f"there are {len(references)} reference pressures, and {len(values[role])} of the {role}")
    sign = -1 if role == "correction" else 1
    rows = []
    for reference, value in zip(references, values[role], strict=True):
        if role == "reading":
            value = _difference(value, reference)
        scale = 1.0 if value.unit else reference.value
        uncertainty = _uncertainty_cell(value._replace(unit="Pa"), scale)
        rows.append([_number_cell(reference.value), _number_cell(value.value * scale * sign), uncertainty])
    return rows


def gauge_table(results: list[Result]) -> list[list[str]]:
    """Gives the heading and rows of the results without a direction, or of the rising ones if there are no others."""
    if any("measuredOutput" in ref_types_of(*result.element.iter()) for result in results):
        return []
    by_direction: dict[str | None, list[list[str]]] = defaultdict(list)
    for result in results:
        directions = (_DIRECTIONS[name] for name in ref_types_of(result.element) if name in _DIRECTIONS)
        by_direction[next(directions, None)] += _deviation_rows(result.values)
    rows = by_direction[None]
    if not rows and not by_direction["down"]:
        rows = by_direction["up"]
    if not rows:
        return []
    return [["reference pressure [Pa]", "deviation [Pa]", "uncertainty"], *rows]


def _weight_name(result: Result, default: str) -> str:
    for element in result.element.iter():
        if "weightName" in ref_types_of(element):
            return names_of(element, "noQuantity")[0]
    return default


def _density(values: ValuesByRole, mass: Value) -> Value | None:
    """As stated, or from the weight's volume."""
    if "density" in values:
        return values["density"][0]
    if "volume" not in values:
        return None
    volume = values["volume"][0]
    if volume.unit != "m3" or not volume.value:
        return None
    density = mass.value / volume.value
    uncertainty = None if volume.uncertainty is None else density * volume.uncertainty / volume.value
    return Value(density, "kg/m3", uncertainty, volume.coverage_factor)


def weight_rows(results: list[Result], default_name: str) -> tuple[str, list[list[str]]]:
    """Returns the mass basis and a row for each weight. The true mass counts where its density is given too."""
    by_weight: dict[str, ValuesByRole] = defaultdict(dict)
    for result in results:
        by_weight[_weight_name(result, default_name)] |= result.values
    basis, rows = "", []
    for weight, values in by_weight.items():
        has_density = "density" in values or "volume" in values
        is_true_mass = "mass" in values and (has_density or "conventional mass" not in values)
        masses = values.get("mass" if is_true_mass else "conventional mass", [])
        if len(masses) != 1 or masses[0].unit != "kg":
            continue
        mass = masses[0]
        density_cells = ["", ""]
        if density := _density(values, mass):
            density_cells = [f"{density.value:.10e} {density.unit}", _uncertainty_cell(density)]
        rows.append([weight, _number_cell(mass.value), _uncertainty_cell(mass), *density_cells])
        basis = "true" if is_true_mass else "conventional"
    return basis, rows
