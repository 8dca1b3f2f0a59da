"""A certificate as a Digital Calibration Certificate (DCC 3.3.0), with D-SI units."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from reports.certificate import Certificate
from reports.results.manometer import fitted_offset
from reports.section import Row, RunData
from schemas import __version__
from schemas.text import printable
from schemas.units import SIGNALS, parse_unit

_NAMESPACES = {"xmlns:dcc": "https://ptb.de/dcc", "xmlns:si": "https://ptb.de/si"}
_PASCAL, _KILOGRAM, _AREA, _ONE = r"\pascal", r"\kilogram", r"\metre\tothe{2}", r"\one"
_SIGNAL_UNITS = {"V/V": r"\volt\volt\tothe{-1}", "V": r"\volt", "A": r"\ampere", "Hz": r"\hertz"}


class _Quantity(NamedTuple):
    """A column of a view, with the column of its expanded uncertainty."""

    name: str
    column: str
    unit: str
    uncertainty: str | None = None
    ref_type: str | None = None


_REFERENCE = _Quantity("Reference pressure", "reference_pressure_pa", _PASCAL, None, "basic_referenceValue")
_DEVIATION = _Quantity("Deviation", "deviation_pa", _PASCAL, "uncertainty_pa", "basic_measurementError")
_EXPANSION = (
    _Quantity("Reference temperature", "reference_temperature_c", r"\degreecelsius"),
    _Quantity("Thermal expansion of the area", "thermal_expansion_per_k", r"\kelvin\tothe{-1}"),
)


def _add(parent: Element, path: str, text: object = None, prefix: str = "dcc") -> Element:
    """Adds the elements of `path`, one inside the other, and returns the last."""
    for tag in path.split("/"):
        parent = SubElement(parent, f"{prefix}:{tag}")
    if text is not None:
        parent.text = printable(str(text)).strip()
    return parent


def _words(parent: Element, path: str, text: str) -> Element:
    """Returns the element that holds the text."""
    holder = _add(parent, path)
    _add(holder, "content", text).set("lang", "en")
    return holder


def _named(parent: Element, path: str, name: str) -> Element:
    element = _add(parent, path)
    _words(element, "name", name)
    return element


def _contact(parent: Element, path: str, name: str, address: str) -> None:
    _words(_named(parent, path, name), "location/further", address)


def _quantity(parent: Element, quantity: _Quantity, rows: Sequence[Row]) -> None:
    """One row makes a single value, and several a list."""
    if any(row[quantity.column] is None for row in rows):
        return
    element = _named(parent, "quantity", quantity.name)
    if quantity.ref_type:
        element.set("refType", quantity.ref_type)
    suffix = "XMLList" if len(rows) > 1 else ""
    real = _add(element, "realListXMLList" if suffix else "real", prefix="si")
    _add(real, f"value{suffix}", " ".join(f"{row[quantity.column]:.12g}" for row in rows), "si")
    _add(real, f"unit{suffix}", quantity.unit, "si")
    if quantity.uncertainty and all(row[quantity.uncertainty] for row in rows):
        expanded = _add(real, f"measurementUncertaintyUnivariate{suffix}/expandedMU{suffix}", prefix="si")
        _add(expanded, f"valueExpandedMU{suffix}", " ".join(f"{row[quantity.uncertainty]:.4g}" for row in rows), "si")
        _add(expanded, f"coverageFactor{suffix}", 2, "si")
        _add(expanded, f"coverageProbability{suffix}", 0.95, "si")


def _manometer(data: RunData) -> Iterator[tuple[str, list[Row], Sequence[_Quantity]]]:
    result, points = data["manometer_results"][0], sorted(data["manometer_points"], key=lambda row: row["point"])
    columns = [_REFERENCE, _Quantity("Indication", "indication_pa", _PASCAL, None, "basic_measuredValue"), _DEVIATION]
    if result["signal_unit"]:
        unit = parse_unit(result["signal_unit"], SIGNALS)
        signal = _SIGNAL_UNITS[unit.dimension.si]
        points = [row | {"output": row["signal"] * unit.factor} for row in points]
        columns.append(_Quantity("Output", "output", signal))
        s0 = {
            "s0": result["transmission_per_pa"] * unit.factor,
            "u": result["transmission_uncertainty_per_pa"] * unit.factor,
            "offset": fitted_offset(points) * unit.factor,
        }
        slope = _Quantity("S0", "s0", signal + r"\pascal\tothe{-1}", "u")
        offset = [_Quantity("Offset of the fitted line", "offset", signal)] if s0["offset"] else []
        yield "Transmission coefficient", [s0], [slope, *offset]
        terms = {f"c{n}": value * unit.factor for n in range(6) if (value := result[f"characteristic_c{n}"])}
        yield f"Characteristic, {result['characteristic']}: output = sum of cn p^n", [terms], [
            _Quantity(name, name, signal + rf"\pascal\tothe{{-{name[1]}}}" * (name != "c0")) for name in terms
        ]  # fmt: skip
    for direction, name in (("mean", "Mean values"), ("up", "Increasing pressure"), ("down", "Decreasing pressure")):
        yield name, [row for row in points if row["direction"] == direction], columns


def _results(data: RunData) -> Iterator[tuple[str, list[Row], Sequence[_Quantity]]]:
    """Name, rows and quantities of each result that the run could have."""
    yield "Effective area", data["cross_float_results"], (
        _Quantity("Effective area at zero pressure", "a0_m2", _AREA, "a0_uncertainty_m2"),
        _Quantity("Distortion coefficient", "lambda_per_pa", r"\pascal\tothe{-1}", "lambda_uncertainty_per_pa"),
        _Quantity(
            "Second-order distortion coefficient", "lambda2_per_pa2", r"\pascal\tothe{-2}",
            "lambda2_uncertainty_per_pa2",
        ),
        _Quantity("Tare at standard gravity", "tare_pa", _PASCAL, "tare_uncertainty_pa"),
        *_EXPANSION,
    )  # fmt: skip
    per_point = {
        "cross_float_points": (
            "Equilibria",
            _Quantity("Mass", "mass_kg", _KILOGRAM),
            _Quantity("Effective area", "effective_area_m2", _AREA),
            _Quantity("Residual", "residual_pa", _PASCAL),
        ),
        "generated_pressure_points": (
            "Generated pressures at standard gravity",
            _Quantity("Indicated pressure", "indicated_pressure_pa", _PASCAL, None, "basic_nominalValue"),
            _Quantity("Standard deviation of the reference pressure", "standard_deviation_pa", _PASCAL),
            _DEVIATION,
            *_EXPANSION,
        ),
        "comparison_points": (
            "Comparison",
            _DEVIATION._replace(column="difference_pa"),
            _Quantity("En", "normalized_error", _ONE),
        ),
    }
    for view, (name, *quantities) in per_point.items():
        yield str(name), sorted(data[view], key=lambda row: row["point"]), (_REFERENCE, *quantities)  # type: ignore[arg-type]
    yield (
        "Dividing ratio",
        data["divider_results"],
        [_Quantity("Dividing ratio", "dividing_ratio", _ONE, "dividing_ratio_uncertainty")],
    )
    for weight in sorted(data["weighing_results"], key=lambda row: row["weight"]):
        yield f"Weight {weight['weight']}", [weight], (
            _Quantity("Conventional mass", "conventional_mass_kg", _KILOGRAM, "uncertainty_kg"),
            _Quantity("True mass", "true_mass_kg", _KILOGRAM, "true_mass_uncertainty_kg"),
            _Quantity("Density", "density_kg_m3", r"\kilogram\metre\tothe{-3}", "density_uncertainty_kg_m3"),
        )  # fmt: skip
    if data["manometer_results"]:
        yield from _manometer(data)


def _administrative(root: Element, certificate: Certificate) -> None:
    run, lab, item = certificate.data.run, certificate.lab, certificate.item
    data = _add(root, "administrativeData")
    _add(_named(data, "dccSoftware/software", "crossfloat"), "release", __version__)
    core = _add(data, "coreData")
    _add(core, "countryCodeISO3166_1", lab.country or "ZZ")  # ZZ stands for an unknown country
    for tag in ("usedLangCodeISO639_1", "mandatoryLangCodeISO639_1"):
        _add(core, tag, "en")
    _add(core, "uniqueIdentifier", certificate.number)
    for tag in ("beginPerformanceDate", "endPerformanceDate"):
        _add(core, tag, run["run_date"])
    _add(core, "performanceLocation", "laboratory")
    if certificate.approver:
        _add(core, "issueDate", certificate.issued)
    identifications = _add(_named(data, "items/item", item["description"] or run["instrument"]), "identifications")
    for issuer, name, value in (
        ("calibrationLaboratory", "Instrument", run["instrument"]),
        ("manufacturer", "Serial number", item["serial"]),
    ):
        if value:
            identification = _add(identifications, "identification")
            _add(identification, "issuer", issuer)
            _add(identification, "value", value)
            _words(identification, "name", name)
    _contact(data, "calibrationLaboratory/contact", lab.name or "not stated", lab.address or "not stated")
    _named(data, "respPersons/respPerson/person", certificate.approver or "not approved")
    _contact(data, "customer", item["owner"] or "not stated", "not stated")
    statements = _add(data, "statements")
    said = {
        "Draft": "" if certificate.approver else "This is a draft: nobody has approved it.",
        "Simulated data": "No instrument or measurement in this certificate is real." * lab.simulated,
        "Accreditation": lab.accreditation,
        "Uncertainty": certificate.coverage,
        "Record": certificate.source,
    }
    for name, text in (*said.items(), *(("Remark", each) for each in certificate.remarks)):
        if text:
            _words(_named(statements, "statement", name), "declaration", text)
    if conformity := certificate.conformity:
        statement = _named(statements, "statement", "Conformity")
        statement.set("refType", "basic_conformity")
        _words(statement, "declaration", conformity[1])
        _add(statement, "conformity", conformity[0])


def to_dcc(certificate: Certificate) -> bytes:
    data = certificate.data
    root = Element("dcc:digitalCalibrationCertificate", _NAMESPACES | {"schemaVersion": "3.3.0"})
    _administrative(root, certificate)
    name = " ".join(filter(None, ["Calibration of", data.run["instrument"], data.run["condition"]]))
    measurement = _named(root, "measurementResults/measurementResult", name)
    _words(_named(measurement, "usedMethods/usedMethod", certificate.method[0]), "description", certificate.method[1])
    equipment = _add(measurement, "measuringEquipments") if data["run_references"] else measurement
    for each in data["run_references"]:
        on_file = (
            f"; certificate {each['certificate_number'] or ''} dated {each['certificate_date']}"
            if each["certificate_run_id"]
            else ""
        )
        _words(_named(equipment, "measuringEquipment", each["reference"]), "description", each["role"] + on_file)
    conditions = _add(measurement, "influenceConditions") if certificate.conditions else measurement
    for name, text in certificate.conditions:
        _words(_named(conditions, "influenceCondition", name), "data/text", text)
    results = _add(measurement, "results")
    for name, rows, quantities in _results(data):
        if rows:
            holder = _add(_named(results, "result", name), "data/list" if len(rows) > 1 else "data")
            for quantity in quantities:
                _quantity(holder, quantity, rows)
    if points := sorted(data["generated_pressure_points"], key=lambda row: row["point"]):  # EAL-G26 §6.2.3
        loads = (f"{row['indicated_pressure_pa']:.12g} Pa: {row['load'] or 'not stated'}" for row in points)
        _words(_named(results, "result", "Load at each indicated pressure"), "data/text", "; ".join(loads))
    indent(root)
    document: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return document
