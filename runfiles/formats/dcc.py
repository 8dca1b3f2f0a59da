"""A Digital Calibration Certificate (schema 2 or 3) as sheets of the kind `certificate`, for the one parser to read."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple, NoReturn
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from runfiles.formats.dsi import Value, values_of
from runfiles.formats.grid import Sheet, Stored, UnreadableError
from runfiles.layout.forms import form_of, lab_for
from runfiles.text.labels import mapped
from schemas import ref_types
from schemas.errors import BadValueError
from schemas.fields import fold, name_key
from schemas.forms import Form
from schemas.settings import Lab

SNIFFED = 16_000  # bytes in which the root element must begin
_ROOT = re.compile(
    rb"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\])?\s*>)*+<(?:[\w.-]+:)?digitalCalibrationCertificate\b",
    re.S,
)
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
    **{
        name: name
        for name in ("volume", "repeatabilityConstant", "repeatabilityRelative", "tareIncludesSurfaceTension")
    },
}
_BY_HOLDER = ("measurementValue", "measuredValue", "referencedValue")  # what these are, the element around them says
_NO_GAUGE = {"equilibria", "generatedPressures", "comparison", "measuredOutput"}
_DIRECTIONS = {"increasingPressure": " up", "decreasingPressure": " down"}
_BEFORE, _AFTER = ("asFound", "beforeAdjustment", "beforeRepair"), ("asLeft", "afterAdjustment", "afterRepair")
Keys = dict[str, str | None]
Found = dict[str, list[Value]]  # by role


class _Builder(TreeBuilder):
    def doctype(self, name: str, pubid: str | None, system: str | None) -> NoReturn:
        raise UnreadableError("it has a DOCTYPE, which no DCC needs, and its entities are never resolved: remove it")


class _Result(NamedTuple):
    element: Element
    found: Found


def is_dcc(data: bytes) -> bool:
    start = data[:SNIFFED].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return bool(_ROOT.match(start))


def _types(*elements: Element) -> list[str]:
    return [each.rpartition("_")[2] for element in elements for each in element.get("refType", "").split()]


def _names(element: Element | None, tag: str = "name") -> list[str]:
    """English comes first."""
    contents = [] if element is None else element.findall(f"{{*}}{tag}/{{*}}content")
    return [
        " ".join(each.text.split()) for each in sorted(contents, key=lambda each: each.get("lang") != "en") if each.text
    ]


def _quantities(element: Element, holder: Element, names: list[str]) -> Iterator[tuple[Element, Element, list[str]]]:
    """Yields each quantity, the nearest element around it that has a refType, and its own names or its list's."""
    for child in element:
        if child.tag.endswith("}quantity"):
            yield child, holder, _names(child) or names
        elif not child.tag.endswith(("influenceConditions", "measuringEquipments")):
            yield from _quantities(child, child if child.get("refType") else holder, _names(child) or names)


def _read_result(result: Element, lab: Lab, seen: dict[str, None]) -> Found:
    found: Found = defaultdict(list)
    for quantity, holder, names in _quantities(result, result, _names(result)):
        try:
            values = values_of(quantity)
        except BadValueError as error:
            raise UnreadableError(f'the quantity "{next(iter(names), "")}" cannot be read: {error}') from None
        own, outer = _types(quantity), _types(holder)
        types = [*(each for each in outer if each in _ROLES and set(own) & set(_BY_HOLDER)), *own]
        tagged = next((_ROLES[each] for each in types if each in _ROLES), None)
        role = next(filter(None, (mapped(each, lab) for each in names)), None) or tagged
        seen |= {f'"{names[0]}" [{each.unit or 1}]': None for each in values[:1] if names}
        if role and values and _NO_GAUGE.isdisjoint(_types(result, quantity)):
            found[role] += values
    return found


def _cell(value: float | None) -> str:
    return "" if value is None else Stored(f"{value:.15g}")


def _stated(value: Value, times: float = 1.0) -> str:
    """Gives its uncertainty, with its own coverage factor."""
    unit = "Pa" if times != 1 else value.unit.replace("degC", "K")
    return "" if value.uncertainty is None else f"{value.uncertainty * abs(times):.6e} {unit} (k={value.factor:g})"


def _keys(found: Found) -> Keys:
    keys: Keys = {}
    for role in (each for each in _KEYS.values() if each in found):
        value = found[role][-1]
        keys[role] = f"{value.value:.14e} {value.unit}"
        keys[f"{role} uncertainty"] = None if role.startswith(("range", "reference")) else _stated(value)
    terms = zip(
        (found.get(f"repeatability{part}", ()) for part in ("Constant", "Relative")), ("Pa", "* p"), strict=True
    )
    if scatter := [f"{each.value:.6e} {unit}" for values, unit in terms for each in values]:
        keys["repeatability"] = " + ".join(scatter) + " (k=1)"
    for each in found.get("tareIncludesSurfaceTension", ()):
        keys["tare includes surface tension"] = "yes" if each.value else "no"
    return keys


def _deviations(found: Found) -> list[tuple[float, float, str]]:
    """Gives each pressure with its deviation and that one's uncertainty. A deviation without a unit is relative."""
    references = found.get("reference pressure", [])
    role = next((each for each in ("deviation", "correction", "reading") if each in found), None)
    if not role or {each.unit for each in references} != {"Pa"} or {each.unit for each in found[role]} - {"Pa", ""}:
        return []
    if len(found[role]) != len(references):
        raise UnreadableError(f"there are {len(references)} reference pressures, and {len(found[role])} of the {role}")
    rows = []
    for reference, own in zip(references, found[role], strict=True):
        if role == "reading":
            parts = [each.uncertainty / each.factor for each in (reference, own) if each.uncertainty is not None]
            own = Value(own.value - reference.value, own.unit, math.hypot(*parts) if parts else None, 1.0)
        times = 1.0 if own.unit or role == "reading" else reference.value
        rows.append(
            (
                reference.value,
                own.value * times * (-1 if role == "correction" else 1),
                _stated(own._replace(unit="Pa"), times),
            )
        )
    return rows


def _gauge(results: list[_Result]) -> list[list[str]]:
    by_direction: dict[str, list[tuple[float, float, str]]] = defaultdict(list)
    if any("measuredOutput" in _types(*each.element.iter()) for each in results):
        return []
    for element, found in results:
        by_direction[next((_DIRECTIONS[each] for each in _types(element) if each in _DIRECTIONS), "")] += _deviations(
            found
        )
    rows = by_direction[""] or (by_direction[" up"] if not by_direction[" down"] else [])
    table = [[_cell(pressure), _cell(deviation), uncertainty] for pressure, deviation, uncertainty in rows]
    return [["reference pressure [Pa]", "deviation [Pa]", "uncertainty"], *table] if table else []


def _weights(results: list[_Result], name: str) -> tuple[str, list[list[str]]]:
    """Returns the mass basis and a row for each weight. The true mass counts where its density is given too."""
    by_weight: dict[str, Found] = defaultdict(dict)
    for element, found in results:
        named = (_names(each, "noQuantity") for each in element.iter() if "weightName" in _types(each))
        by_weight[next(named, [name])[0]] |= found
    basis, rows = "", []
    for weight, found in by_weight.items():
        dense = "density" in found or "volume" in found
        role = "mass" if "mass" in found and (dense or "conventional mass" not in found) else "conventional mass"
        if role not in found or len(found[role]) != 1 or (mass := found[role][0]).unit != "kg":
            continue
        density = found.get("density", [None])[0]
        if not density and (volume := found.get("volume", [None])[0]) and volume.unit == "m3" and volume.value:
            size = mass.value / volume.value
            density = Value(
                size, "kg/m3", volume.uncertainty and size * volume.uncertainty / volume.value, volume.factor
            )
        of_density = [f"{density.value:.10e} {density.unit}", _stated(density)] if density else ["", ""]
        rows.append([weight, _cell(mass.value), _stated(mass), *of_density])
        basis = "true" if role == "mass" else "conventional"
    return basis, rows


def _identifiers(item: Element | None) -> list[str]:
    listed = [] if item is None else item.findall("{*}identifications/{*}identification")
    ours_first = sorted(listed, key=lambda each: each.get("refType") != ref_types.own("instrument"))
    return [*filter(None, ((each.findtext("{*}value") or "").strip() for each in ours_first)), *_names(item)]


def _administrative(root: Element, lab: Lab) -> Keys:
    """The instrument is the one that the register knows by any of the item's names or by its serial number."""
    items = root.find(".//{*}items")
    item = root.find(".//{*}items/{*}item")
    several = len(root.findall(".//{*}items/{*}item")) > 1
    names = (_identifiers(items) if several else []) + _identifiers(item)
    serials = {name_key(each.serial): key for key, each in lab.instruments.items() if each.serial}
    keys = (
        lab.aliases.get(key) or (key if key in lab.instruments else serials.get(key)) for key in map(name_key, names)
    )
    known = next((lab.instruments[key].instrument for key in keys if key), None)
    draft = any("draft" in _types(each) for each in root.iterfind(".//{*}statement"))
    return {
        "kind": "certificate",
        "instrument": known or next(iter(names), None),
        "date": (root.findtext(".//{*}endPerformanceDate") or "").strip()[:10],
        "certificate number": (root.findtext(".//{*}uniqueIdentifier") or "").strip() + " (draft)" * draft,
        "issued by": next(iter(_names(root.find(".//{*}calibrationLaboratory/{*}contact"))), None),
    }


def _condition(measurement: Element) -> str:
    said = {*_types(measurement), *(each.text for each in measurement.iterfind(".//{*}status"))}
    return "as found" if said.intersection(_BEFORE) else "as left" if said.intersection(_AFTER) else ""


def _sheet(root: Element, measurements: list[Element], lab: Lab, seen: dict[str, None]) -> Sheet | None:
    items = {each.get("id"): each for each in root.iterfind(".//{*}items/{*}item")}
    found: Found = {}
    basis, weights, everything = "", list[list[str]](), list[_Result]()
    for measurement in measurements:
        results = [
            _Result(each, _read_result(each, lab, seen)) for each in measurement.iterfind("{*}results/{*}result")
        ]
        for element, own in results:  # a weight's volume may stand beside its results
            found |= own
            if "mass" in own or "conventional mass" in own:
                for beside in (
                    *measurement.iterfind("{*}measurementMetaData"),
                    *element.iterfind(".//{*}measurementMetaData"),
                ):
                    own |= {
                        role: each
                        for role, each in _read_result(beside, lab, {}).items()
                        if role in ("volume", "density")
                    }
        item = items.get(measurement.get("refId"), next(iter(items.values()), None))
        own_basis, rows = _weights(results, next(iter(_identifiers(item)), "1"))
        if basis and own_basis not in ("", basis):
            raise UnreadableError("some weights have a true mass and others a conventional one: enter them by hand")
        basis, weights, everything = basis or own_basis, weights + rows, everything + results
    keys = _keys(found) | {"condition": _condition(measurements[0]), "mass basis": basis}
    mode = next(
        (
            each.findtext("{*}charsXMLList")
            for each in measurements[0].iterfind(".//{*}quantity")
            if "pressureMode" in _types(each)
        ),
        None,
    )
    keys["calibration mode"] = mode if "effective area" in keys else None
    headings = ["weight", "mass [kg]", "uncertainty", "density", "density uncertainty"]
    table = [headings, *weights] if weights else _gauge(everything)
    if not (table or "effective area" in keys or "dividing ratio" in keys):
        return None
    constants = set(map(fold, lab.form.constants)) if lab.form else set()
    stated = [
        [key, text] for key, text in (_administrative(root, lab) | keys).items() if text and fold(key) not in constants
    ]
    sheet = Sheet(keys["condition"] or "")
    for line, cells in enumerate(
        [*([f"# {each}"] for each in (lab.form.recognise if lab.form else ())), *stated, [], *table], 1
    ):
        sheet.add(line, list(cells))
    return sheet


def read_dcc(data: bytes, lab: Lab) -> list[Sheet]:
    """Gives a sheet for as found and one for as left."""
    parser = XMLParser(target=_Builder())
    try:
        parser.feed(data)
        root = parser.close()
        texts = Sheet(rows=[(1, [each.text for each in root.iter() if each.text and each.text.strip()])])
        lab = lab_for(form, lab) if isinstance(form := form_of(texts, lab), Form) else lab
        by_condition, seen = defaultdict[str, list[Element]](list), dict[str, None]()
        for measurement in root.iterfind("{*}measurementResults/{*}measurementResult"):
            by_condition[_condition(measurement)].append(measurement)
        sheets = [_sheet(root, each, lab, seen) for each in by_condition.values()]
    except ParseError as error:
        raise UnreadableError(
            f"this DCC is not well-formed XML ({error}): ask for it again", error.position[0]
        ) from None
    except (RecursionError, ValueError, LookupError) as error:
        raise UnreadableError(f"this DCC cannot be read ({type(error).__name__}): ask for it again") from None
    if not sheets or None in sheets:
        advice = 'map them under [names] in a form description, to such as "reference pressure" and "deviation"'
        found = ", ".join(list(seen)[:40]) or "none"
        raise UnreadableError(f"no refType tells a gauge, a balance or a weight. Its quantities are {found}: {advice}")
    return [each for each in sheets if each]
