"""A Digital Calibration Certificate (schema 2 or 3) as grids of the kind `certificate`, for the one parser to read."""

import re
from collections import defaultdict
from typing import NoReturn
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from runfiles.formats.dcc_results import (
    WEIGHT_HEADINGS,
    Keys,
    Result,
    ValuesByRole,
    gauge_table,
    keys_of,
    names_of,
    read_result,
    ref_types_of,
    weight_rows,
)
from runfiles.formats.grid import Grid, UnreadableError
from runfiles.formats.recognition import form_of, lab_for
from schemas import ref_types
from schemas.fields import fold, name_key
from schemas.forms import Form
from schemas.settings import Lab

SNIFFED_BYTES = 16_000  # in which the root element must begin
_ROOT = re.compile(
    rb"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\])?\s*>)*+<(?:[\w.-]+:)?digitalCalibrationCertificate\b",
    re.S,
)
_AS_FOUND = ("asFound", "beforeAdjustment", "beforeRepair")
_AS_LEFT = ("asLeft", "afterAdjustment", "afterRepair")


class _Builder(TreeBuilder):
    def doctype(self, name: str, pubid: str | None, system: str | None) -> NoReturn:
        raise UnreadableError("it has a DOCTYPE, which no DCC needs, and its entities are never resolved: remove it")


def is_dcc(data: bytes) -> bool:
    start = data[:SNIFFED_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return bool(_ROOT.match(start))


def _identifiers(item: Element | None) -> list[str]:
    """Lists an item's identifications, with crossfloat's first, and then its names."""
    if item is None:
        return []
    entries = item.findall("{*}identifications/{*}identification")
    entries.sort(key=lambda entry: entry.get("refType") != ref_types.own("instrument"))
    values = [(entry.findtext("{*}value") or "").strip() for entry in entries]
    return [value for value in values if value] + names_of(item)


def _instrument(root: Element, lab: Lab) -> str | None:
    """Gives the instrument that the register knows by any of the item's names or by its serial number."""
    names = _identifiers(root.find(".//{*}items/{*}item"))
    if len(root.findall(".//{*}items/{*}item")) > 1:
        names = _identifiers(root.find(".//{*}items")) + names
    key_by_serial = {name_key(entry.serial): key for key, entry in lab.instruments.items() if entry.serial}
    for name in map(name_key, names):
        for key in (lab.aliases.get(name), name, key_by_serial.get(name)):
            if key and key in lab.instruments:
                return lab.instruments[key].instrument
    return next(iter(names), None)


def _administrative_keys(root: Element, lab: Lab) -> Keys:
    number = (root.findtext(".//{*}uniqueIdentifier") or "").strip()
    if "draft" in ref_types_of(*root.iterfind(".//{*}statement")):
        number += " (draft)"
    return {
        "kind": "certificate",
        "instrument": _instrument(root, lab),
        "date": (root.findtext(".//{*}endPerformanceDate") or "").strip()[:10],
        "certificate number": number,
        "issued by": next(iter(names_of(root.find(".//{*}calibrationLaboratory/{*}contact"))), None),
    }


def _condition(measurement: Element) -> str:
    words = {*ref_types_of(measurement), *(status.text for status in measurement.iterfind(".//{*}status"))}
    if words.intersection(_AS_FOUND):
        return "as found"
    if words.intersection(_AS_LEFT):
        return "as left"
    return ""


def _pressure_mode(measurement: Element) -> str | None:
    for quantity in measurement.iterfind(".//{*}quantity"):
        if "pressureMode" in ref_types_of(quantity):
            return quantity.findtext("{*}charsXMLList")
    return None


def _add_volume_and_density(result: Result, measurement: Element, lab: Lab) -> None:
    """A weight's volume or density may stand beside its results."""
    beside = [*measurement.iterfind("{*}measurementMetaData"), *result.element.iterfind(".//{*}measurementMetaData")]
    for element in beside:
        for role, values in read_result(element, lab).values.items():
            if role in ("volume", "density"):
                result.values[role] = values


def _read_results(measurement: Element, lab: Lab) -> list[Result]:
    results = [read_result(element, lab) for element in measurement.iterfind("{*}results/{*}result")]
    for result in results:
        if "mass" in result.values or "conventional mass" in result.values:
            _add_volume_and_density(result, measurement, lab)
    return results


def _weights(root: Element, measurements: dict[Element, list[Result]]) -> tuple[str, list[list[str]]]:
    """Returns the mass basis and the rows of all weights. One without a name has that of its item."""
    items = {item.get("id"): item for item in root.iterfind(".//{*}items/{*}item")}
    first_item = next(iter(items.values()), None)
    common_basis, all_rows = "", []
    for measurement, results in measurements.items():
        item = items.get(measurement.get("refId"), first_item)
        basis, rows = weight_rows(results, default_name=next(iter(_identifiers(item)), "1"))
        if common_basis and basis and basis != common_basis:
            raise UnreadableError("some weights have a true mass and others a conventional one: enter them by hand")
        common_basis = common_basis or basis
        all_rows += rows
    return common_basis, all_rows


def _written_out(name: str, keys: Keys, table: list[list[str]], form: Form | None) -> Grid:
    """Lays a certificate out as a run file. It begins with the texts by which its form is recognised."""
    constants = set(map(fold, form.constants)) if form else set()
    rows = [[f"# {text}"] for text in form.recognise] if form else []
    rows += [[key, text] for key, text in keys.items() if text and fold(key) not in constants]
    grid = Grid(name)
    for line, cells in enumerate([*rows, [], *table], 1):
        grid.add(line, list(cells))
    return grid


def _certificate(root: Element, condition: str, measurements: dict[Element, list[Result]], lab: Lab) -> Grid | None:
    """Returns None if the results are not those of a gauge, a balance, a divider or weights."""
    results = [result for of_one in measurements.values() for result in of_one]
    values: ValuesByRole = {}
    for result in results:
        values |= result.values
    basis, weights = _weights(root, measurements)
    keys = keys_of(values) | {"condition": condition, "mass basis": basis}
    if "effective area" in keys:
        keys["calibration mode"] = _pressure_mode(next(iter(measurements)))
    table = [WEIGHT_HEADINGS, *weights] if weights else gauge_table(results)
    if not (table or "effective area" in keys or "dividing ratio" in keys):
        return None
    return _written_out(condition, _administrative_keys(root, lab) | keys, table, lab.form)


def _certificates(root: Element, lab: Lab) -> list[Grid]:
    texts = [element.text for element in root.iter() if element.text and element.text.strip()]
    form = form_of(Grid(rows=[(1, texts)]), lab)
    if isinstance(form, Form):
        lab = lab_for(form, lab)
    by_condition: dict[str, list[Element]] = defaultdict(list)
    for measurement in root.iterfind("{*}measurementResults/{*}measurementResult"):
        by_condition[_condition(measurement)].append(measurement)
    grids, quantities = [], []
    for condition, elements in by_condition.items():
        measurements = {element: _read_results(element, lab) for element in elements}
        quantities += [name for results in measurements.values() for result in results for name in result.quantities]
        if grid := _certificate(root, condition, measurements, lab):
            grids.append(grid)
    if not grids or len(grids) < len(by_condition):
        advice = 'map them under [names] in a form description, to such as "reference pressure" and "deviation"'
        listed = ", ".join(list(dict.fromkeys(quantities))[:40]) or "none"
        raise UnreadableError(f"no refType tells a gauge, a balance or a weight. Its quantities are {listed}: {advice}")
    return grids


def read_dcc(data: bytes, lab: Lab) -> list[Grid]:
    """Gives a grid for as found and one for as left."""
    parser = XMLParser(target=_Builder())
    try:
        parser.feed(data)
        return _certificates(parser.close(), lab)
    except ParseError as error:
        line, _ = error.position
        raise UnreadableError(f"this DCC is not well-formed XML ({error}): ask for it again", line) from None
    except (RecursionError, ValueError, LookupError) as error:
        raise UnreadableError(f"this DCC cannot be read ({type(error).__name__}): ask for it again") from None
