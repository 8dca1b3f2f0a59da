"""The keys and the weights of one certificate, from the quantities of a DCC."""

from collections import defaultdict
from xml.etree.ElementTree import Element

from runfiles.formats.dcc_quantities import KEY_ROLES, OF_A_WEIGHT, Quantity, number_cell, uncertainty_cell
from runfiles.formats.dcc_xml import Cell, listed, names_of, ref_types_of, refusal
from runfiles.formats.dsi import Value

HOW_TO_PART = (
    'In a form description, map the name of each under [names]: to "as found", "as left", "gauge", "absolute", '
    '"instrument NAME" or "ignore"'
)
_WEIGHT_HEADINGS = ["weight", "mass [kg]", "uncertainty", "density", "density uncertainty"]
_REPEATABILITY_TERMS = {"repeatabilityConstant": "Pa", "repeatabilityRelative": "* p"}


def single(quantities: list[Quantity], role: str) -> tuple[Value, Element] | None:
    """Gives the value that has this role, with its element. Two that differ are refused."""
    with_role = [quantity for quantity in quantities if quantity.role == role]
    values = {value for quantity in with_role for value in quantity.values}
    if len(values) > 1:
        holders = [quantity.result for quantity in with_role]
        if len(set(holders)) == 1:
            holders = [quantity.element for quantity in with_role]
        message = f"there are {len(values)} values of the {role} for one item, in {listed(holders)}. {HOW_TO_PART}"
        raise refusal(with_role[-1].element, message)
    return (values.pop(), with_role[0].element) if values else None


def keys_of(quantities: list[Quantity]) -> dict[str, Cell]:
    """Gives what a DCC says of a balance or a divider."""
    keys: dict[str, Cell] = {}
    for key in KEY_ROLES.values():
        stated = single(quantities, key)
        if key == "tare pressure":
            stated = single(quantities, "tare for use") or stated
        if not stated:
            continue
        value, element = stated
        keys[key] = (f"{value.value:.14e} {value.unit}", element)
        if not key.startswith(("range", "reference")):
            keys[f"{key} uncertainty"] = (uncertainty_cell(value), element)
    terms = []
    for role, unit in _REPEATABILITY_TERMS.items():
        if stated := single(quantities, role):
            value, element = stated
            terms.append(f"{value.value:.6e} {unit}")
            keys["repeatability"] = (" + ".join(terms) + " (k=1)", element)
    if stated := single(quantities, "tareIncludesSurfaceTension"):
        answer, element = stated
        keys["tare includes surface tension"] = ("yes" if answer.value else "no", element)
    return keys


def _weight_name(quantity: Quantity) -> str | None:
    """That is the name which its result states, or else its item's."""
    for element in quantity.result.iterfind("{*}data//{*}quantity[@refType]"):
        if "weightName" in ref_types_of(element):
            return next(iter(names_of(element, "noQuantity")), None)
    item = quantity.subject.item
    return next(iter(item.identifiers), None) if item else None


def _by_weight(quantities: list[Quantity], only_name: str) -> dict[str, list[Quantity]]:
    """A density that names no weight holds for those that have none."""
    by_name = defaultdict(list)
    name_by_place: dict[tuple[Element, object], str | None] = {}
    for quantity in quantities:
        if quantity.role in OF_A_WEIGHT:
            place = (quantity.result, quantity.subject.item)
            if place not in name_by_place:
                name_by_place[place] = _weight_name(quantity)
            by_name[name_by_place[place]].append(quantity)
    unnamed = by_name.pop(None, [])
    if not by_name:
        return {only_name: unnamed}
    for quantity in unnamed:
        if quantity.role != "density":
            advice = 'map its name to "instrument NAME" or to "ignore" under [names] in a form description'
            raise refusal(quantity.result, f"nothing says which weight this is of: {advice}")
    weights = {}
    for name, of_weight in by_name.items():
        has_density = any(quantity.role in ("density", "volume") for quantity in of_weight)
        weights[str(name)] = of_weight if has_density else of_weight + unnamed
    return weights


def _density(quantities: list[Quantity], mass: Value) -> tuple[Value, Element] | None:
    """As stated, or from the weight's volume."""
    if stated := single(quantities, "density"):
        return stated
    if not (stated := single(quantities, "volume")):
        return None
    volume, element = stated
    if volume.unit != "m3" or not volume.value:
        raise refusal(element, f'{volume.value:g} {volume.unit} is no volume: map its name to "ignore"')
    density = mass.value / volume.value
    uncertainty = None if volume.uncertainty is None else density * volume.uncertainty / volume.value
    return Value(density, "kg/m3", uncertainty, volume.coverage_factor), element


def _weight_row(name: str, quantities: list[Quantity]) -> tuple[str, list[Cell]] | None:
    """Returns the mass basis too. The true mass counts where its density is given."""
    has_density = any(quantity.role in ("density", "volume") for quantity in quantities)
    true_mass, conventional_mass = single(quantities, "mass"), single(quantities, "conventional mass")
    is_true_mass = true_mass is not None and (has_density or conventional_mass is None)
    stated = true_mass if is_true_mass else conventional_mass
    if not stated:
        return None
    mass, element = stated
    if mass.unit != "kg":
        raise refusal(element, f"{mass.unit or 1} is no unit of mass that D-SI has: enter this certificate by hand")
    row: list[Cell] = [(name, element), (number_cell(mass.value), element), (uncertainty_cell(mass), element)]
    if stated := _density(quantities, mass):
        density, element = stated
        row += [(f"{density.value:.10e} {density.unit}", element), (uncertainty_cell(density), element)]
    return "true" if is_true_mass else "conventional", row


def weight_table(quantities: list[Quantity], only_name: str) -> tuple[str, list[list[Cell]]]:
    """Returns the mass basis, and the heading and rows. `only_name` is for a weight that is the DCC's one item."""
    weights = [_weight_row(name, of_weight) for name, of_weight in _by_weight(quantities, only_name).items()]
    bases = [basis for basis, _ in filter(None, weights)]
    rows = [row for _, row in filter(None, weights)]
    if not rows:
        return "", []
    _, first_element = rows[0][1]
    if len(set(bases)) > 1 and first_element is not None:
        raise refusal(first_element, "some weights have a true mass and others a conventional one: enter them by hand")
    return bases[0], [[(heading, first_element) for heading in _WEIGHT_HEADINGS], *rows]
