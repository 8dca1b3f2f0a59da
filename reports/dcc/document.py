"""A certificate as a Digital Calibration Certificate (DCC 3.3.0), with D-SI units."""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from reports.dcc.results import CELSIUS, DEVIATION, ONE, PASCAL, Quantity, results
from reports.documents.certificate import Certificate, conditions_of, method_of, verdict_of
from reports.section import Row, RunData
from schemas import __version__, ref_types
from schemas.text import printable

_NAMESPACES = {"xmlns:dcc": "https://ptb.de/dcc", "xmlns:si": "https://ptb.de/si"}
_BASIC = "https://digilab.ptb.de/dkd/refType/vocab/index.php"
_ROOM = (
    Quantity("Ambient temperature", "basic_temperature", "ambient_temperature_c", CELSIUS),
    Quantity("Relative humidity", "basic_humidityRelative", "relative_humidity", ONE),
    Quantity("Ambient pressure", "basic_ambientPressure", "ambient_pressure_pa", PASCAL),
)
_CONDITIONS = {"as found": ("asFound", "beforeAdjustment"), "as left": ("asLeft", "afterAdjustment")}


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


def _named(parent: Element, path: str, name: str, ref_type: str = "") -> Element:
    element = _add(parent, path)
    _words(element, "name", name)
    if ref_type:
        element.set("refType", " ".join(map(ref_types.own, ref_type.split())))
    return element


def _contact(parent: Element, path: str, name: str, address: str) -> None:
    _words(_named(parent, path, name), "location/further", address)


def _limits(element: Element, rows: Sequence[Row]) -> None:
    statement = _named(element, "measurementMetaData/metaData", "Conformity", "basic_conformity")
    _add(statement, "conformityXMLList", " ".join(row["conformity"] for row in rows))
    data = _add(statement, "data")
    for name, column in (("tolerance", "permissible_error_pa"), ("acceptance", "acceptance_limit_pa")):
        for side, sign in (("Lower", -1), ("Upper", 1)):
            limit = Quantity(f"{side} {name} limit", f"basic_{name}Limit{side}", "limit", PASCAL)
            _quantity(data, limit, [{"limit": sign * row[column]} for row in rows])


def _quantity(parent: Element, quantity: Quantity, rows: Sequence[Row]) -> None:
    """One row makes a single value, and several a list."""
    if any(row.get(quantity.column) is None for row in rows):
        return
    element = _named(parent, "quantity", quantity.name, quantity.ref_type)
    suffix = "XMLList" if len(rows) > 1 else ""
    real = _add(element, "realListXMLList" if suffix else "real", prefix="si")
    _add(real, f"value{suffix}", " ".join(f"{row[quantity.column]:.12g}" for row in rows), "si")
    _add(real, f"unit{suffix}", quantity.unit, "si")
    if quantity.uncertainty and all(row.get(quantity.uncertainty) for row in rows):
        expanded = _add(real, f"measurementUncertaintyUnivariate{suffix}/expandedMU{suffix}", prefix="si")
        _add(expanded, f"valueExpandedMU{suffix}", " ".join(f"{row[quantity.uncertainty]:.4g}" for row in rows), "si")
        _add(expanded, f"coverageFactor{suffix}", f"{rows[0].get(quantity.coverage_factor) or 2:.4g}", "si")
        _add(expanded, f"coverageProbability{suffix}", 0.95, "si")
    if quantity is DEVIATION and all(row["conformity"] for row in rows):
        _limits(element, rows)


def _software(parent: Element, path: str) -> None:
    _add(_named(parent, f"{path}/software", "crossfloat"), "release", f"v{__version__}")


def _vocabularies(data: Element) -> None:
    definitions = _add(data, "refTypeDefinitions")
    ours = "; ".join(f"{ref_types.own(name)}: {meaning}" for name, meaning in ref_types.MEANINGS.items())
    for namespace, description, link in (
        ("basic", "The cross-community refTypes of the DKD", _BASIC),
        (ref_types.NAMESPACE, ours, f"urn:{ref_types.NAMESPACE}:reftypes:1"),
    ):
        definition = _named(definitions, "refTypeDefinition", f"Namespace {namespace}")
        _words(definition, "description", description)
        _add(definition, "namespace", namespace)
        _add(definition, "link", link)


def _core(data: Element, certificate: Certificate) -> None:
    core = _add(data, "coreData")
    _add(core, "countryCodeISO3166_1", certificate.lab.country or "ZZ")  # ZZ stands for an unknown country
    for tag in ("usedLangCodeISO639_1", "mandatoryLangCodeISO639_1"):
        _add(core, tag, "en")
    _add(core, "uniqueIdentifier", certificate.number)
    for order in certificate.texts("order number")[:1]:
        _identification(_add(core, "identifications"), "customer", order, "Order number", "basic_orderNo")
    for received in [each for each in certificate.texts("date received") if re.fullmatch(r"\d{4}-\d\d-\d\d", each)][:1]:
        _add(core, "receiptDate", received)
    _add(core, "beginPerformanceDate", certificate.runs[0].run["run_date"])
    _add(core, "endPerformanceDate", certificate.runs[-1].run["run_date"])
    _add(core, "performanceLocation", "other" if certificate.texts("place") else "laboratory")
    if certificate.approver:
        _add(core, "issueDate", certificate.issued)
    if old := certificate.replaces:
        previous = _add(core, "previousReport")
        _words(previous, "referral", "The certificate that this one replaces")
        for tag, text in (("referralID", old["number"]), ("procedure", "SHA256"), ("value", old["dcc_sha256"])):
            _add(previous, tag, text)


def _identification(parent: Element, issuer: str, value: str, name: str, ref_type: str) -> None:
    identification = _add(parent, "identification")
    identification.set("refType", ref_types.own(ref_type))
    _add(identification, "issuer", issuer)
    _add(identification, "value", value)
    _words(identification, "name", name)


def _item(data: Element, certificate: Certificate) -> None:
    name, said = certificate.runs[0].run["instrument"], certificate.item
    item = _named(data, "items/item", said["description"] or name)
    if said["manufacturer"]:
        _named(item, "manufacturer", said["manufacturer"])
    if said["model"]:
        _add(item, "model", said["model"])
    identifications = _add(item, "identifications")
    _identification(identifications, "calibrationLaboratory", name, "Instrument", "instrument")
    if said["serial"]:
        _identification(identifications, "manufacturer", said["serial"], "Serial number", "basic_serialNo")


def _statements(data: Element, certificate: Certificate) -> None:
    statements, lab = _add(data, "statements"), certificate.lab
    claims = ("traceability", "conditions", "uncertainty", "conformity")
    lacking = (text for about in claims for text in certificate.lacking(about))
    for name, ref_type, texts in (
        ("Draft", "draft", ["This is a draft: nobody has approved it."] * (not certificate.approver)),
        ("Simulated data", "", ["No instrument or measurement in this certificate is real."] * lab.simulated),
        ("Amendment", "", [certificate.amendment]),
        ("Accreditation", "", [lab.accreditation]),
        ("Uncertainty", "basic_uncertainty", [certificate.coverage]),
        ("Limitation", "", list(lacking)),
        ("Adjustment", "basic_adjustment", certificate.adjustment),
        ("Statement", "statement", certificate.texts("statement")),
        *((key.capitalize(), "", certificate.texts(key)) for key in ("place", "work instruction")),
        ("Clause", "", lab.certificates.clauses),
        ("Record", "", [certificate.source]),
        ("Remark", "", certificate.remarks),
    ):
        for text in filter(None, texts):
            _words(_named(statements, "statement", name, ref_type), "declaration", text)
    if verdict := verdict_of(certificate.runs[-1]):
        _conformity(statements, "statement", verdict)


def _conformity(parent: Element, path: str, verdict: tuple[str, str, str]) -> None:
    statement = _named(parent, path, "Conformity", "basic_conformity")
    _words(statement, "declaration", " ".join(verdict[1:]))
    _add(statement, "conformity", verdict[0])


def _conditions(measurement: Element, data: RunData) -> None:
    conditions, run, texts = _add(measurement, "influenceConditions"), data.run, conditions_of(data)
    if run["condition"]:
        condition = _named(conditions, "influenceCondition", "Adjustment", "basic_adjustment")
        _add(condition, "status", _CONDITIONS[run["condition"]][1])
        _words(condition, "data/text", run["condition"])
    if mode := run["mode"]:
        holder = _named(conditions, "influenceCondition", "Mode", "pressureMode")
        _add(_named(holder, "data/quantity", "Mode", "pressureMode"), "charsXMLList", mode.replace(" g", "G"))
        texts.pop("Mode", None)
    for quantity in (each for each in _ROOM if run[each.column] is not None):
        condition = _named(conditions, "influenceCondition", quantity.name, quantity.ref_type)
        if text := texts.pop(quantity.name, None):
            _words(condition, "description", text)
        _quantity(_add(condition, "data"), quantity, [run])
    for name, text in texts.items():
        _words(_named(conditions, "influenceCondition", name, "condition"), "data/text", text)
    if not len(conditions):
        measurement.remove(conditions)


def _measurement(parent: Element, data: RunData, certificate: Certificate) -> None:
    run, method = data.run, method_of(data)
    name = " ".join(filter(None, ["Calibration of", run["instrument"], run["condition"]]))
    measurement = _named(parent, "measurementResult", name, _CONDITIONS.get(run["condition"], ["asFoundAndLeft"])[0])
    _words(_named(measurement, "usedMethods/usedMethod", method[0]), "description", method[1])
    _software(measurement, "usedSoftware")
    equipment = _add(measurement, "measuringEquipments") if data["run_references"] or certificate.equipment else parent
    for each in data["run_references"]:
        on_file = [f"; certificate {each['certificate_number'] or ''} dated {each['certificate_date']}"]
        on_file += [f", issued by {each['issued_by']}"] * bool(each["issued_by"])
        standard = _named(equipment, "measuringEquipment", each["reference"], "basic_normalUsed")
        _words(standard, "description", each["role"] + "".join(on_file) * bool(each["certificate_run_id"]))
    for role, name in certificate.equipment:
        _words(_named(equipment, "measuringEquipment", name), "description", role)
    _conditions(measurement, data)
    holder = _add(measurement, "results")
    for result in (result for result in results(data, certificate.said.get(run["run_id"], {})) if result.rows):
        values = _add(
            _named(holder, "result", result.name, result.ref_type), "data/list" if result.rows[1:] else "data"
        )
        if text := result.text:
            _words(_named(values, "quantity", text.name, text.ref_type), "noQuantity", text.content)
        for quantity in result.quantities:
            _quantity(values, quantity, result.rows)
    if verdict := verdict_of(data):
        _conformity(measurement, "measurementMetaData/metaData", verdict)


def to_dcc(certificate: Certificate) -> bytes:
    root = Element("dcc:digitalCalibrationCertificate", _NAMESPACES | {"schemaVersion": "3.3.0"})
    data, lab = _add(root, "administrativeData"), certificate.lab
    _software(data, "dccSoftware")
    _vocabularies(data)
    _core(data, certificate)
    _item(data, certificate)
    _contact(data, "calibrationLaboratory/contact", lab.name or "not stated", lab.address or "not stated")
    _named(data, "respPersons/respPerson/person", certificate.approver or "not approved")
    address = "; ".join(certificate.texts("customer address")) or "not stated"
    _contact(data, "customer", certificate.item["customer"] or "not stated", address)
    _statements(data, certificate)
    measurements = _add(root, "measurementResults")
    for each in certificate.runs:
        _measurement(measurements, each, certificate)
    indent(root)
    document: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return document
