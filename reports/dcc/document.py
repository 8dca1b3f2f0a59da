"""A certificate as a Digital Calibration Certificate (DCC 3.3.0), with D-SI units."""

import math
import re
from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from reports.dcc.results import CELSIUS, DEVIATION, ONE, PASCAL, Quantity, Result, results
from reports.documents.certificate import Certificate, Verdict, method_of, role_of, verdict_of
from reports.documents.conditions import conditions_of, not_stated
from reports.language import ENGLISH, capitalised, deferred, phrase, speaking, spoken, term
from reports.section import Row, RunData
from schemas import __version__, ref_types
from schemas.text import printable

_NAMESPACES = {"xmlns:dcc": "https://ptb.de/dcc", "xmlns:si": "https://ptb.de/si"}
_BASIC = "https://digilab.ptb.de/dkd/refType/vocab/index.php"
# The conditions that are given as numbers, by their keys.
_ROOM = {
    "ambient temperature": Quantity(
        deferred("Ambient temperature"), "basic_temperature", "ambient_temperature_c", CELSIUS
    ),
    "relative humidity": Quantity(deferred("Relative humidity"), "basic_humidityRelative", "relative_humidity", ONE),
    "ambient pressure": Quantity(deferred("Ambient pressure"), "basic_ambientPressure", "ambient_pressure_pa", PASCAL),
}
_REF_TYPE_OF_CONDITION = {"as found": "asFound", "as left": "asLeft", None: "asFoundAndLeft"}
_STATUS_OF_CONDITION = {"as found": "beforeAdjustment", "as left": "afterAdjustment"}
_LIMITS = (
    (deferred("Lower tolerance limit"), "basic_toleranceLimitLower", "permissible_error_pa", -1),
    (deferred("Upper tolerance limit"), "basic_toleranceLimitUpper", "permissible_error_pa", 1),
    (deferred("Lower acceptance limit"), "basic_acceptanceLimitLower", "acceptance_limit_pa", -1),
    (deferred("Upper acceptance limit"), "basic_acceptanceLimitUpper", "acceptance_limit_pa", 1),
)
_SYMBOL = re.compile(r"En|S0|c\d")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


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
    _add(holder, "content", text).set("lang", spoken().code)
    return holder


def _named(parent: Element, path: str, name: str, ref_type: str = "") -> Element:
    element = _add(parent, path)
    _words(element, "name", name)
    if ref_type:
        element.set("refType", " ".join(map(ref_types.own, ref_type.split())))
    return element


def _contact(parent: Element, path: str, name: str | None, address: str) -> None:
    _words(_named(parent, path, name or not_stated()), "location/further", address or not_stated())


def _limits(element: Element, rows: Sequence[Row]) -> None:
    statement = _named(element, "measurementMetaData/metaData", phrase("Conformity"), "basic_conformity")
    _add(statement, "conformityXMLList", " ".join(row["conformity"] for row in rows))
    data = _add(statement, "data")
    for name, ref_type, column, sign in _LIMITS:
        _quantity(data, Quantity(name, ref_type, "limit", PASCAL), [{"limit": sign * row[column]} for row in rows])


def _name_of(quantity: Quantity) -> str:
    return quantity.name if _SYMBOL.fullmatch(quantity.name) else phrase(quantity.name)


def _rounded_up(uncertainty: float) -> str:
    """To four digits. Rounding it down could take it below the CMC."""
    last_digit = 10.0 ** (math.floor(math.log10(uncertainty)) - 3)
    return f"{math.ceil(uncertainty / last_digit - 1e-6) * last_digit:.4g}"


def _quantity(parent: Element, quantity: Quantity, rows: Sequence[Row]) -> None:
    """One row makes a single value, and several a list."""
    if any(row.get(quantity.column) is None for row in rows):
        return
    element = _named(parent, "quantity", _name_of(quantity), quantity.ref_type)
    suffix = "XMLList" if len(rows) > 1 else ""
    real = _add(element, "realListXMLList" if suffix else "real", prefix="si")
    _add(real, f"value{suffix}", " ".join(f"{row[quantity.column]:.12g}" for row in rows), "si")
    _add(real, f"unit{suffix}", quantity.unit, "si")
    if quantity.uncertainty and all(row.get(quantity.uncertainty) for row in rows):
        expanded = _add(real, f"measurementUncertaintyUnivariate{suffix}/expandedMU{suffix}", prefix="si")
        _add(
            expanded, f"valueExpandedMU{suffix}", " ".join(_rounded_up(row[quantity.uncertainty]) for row in rows), "si"
        )
        _add(expanded, f"coverageFactor{suffix}", f"{rows[0].get(quantity.coverage_factor) or 2:.4g}", "si")
        _add(expanded, f"coverageProbability{suffix}", 0.95, "si")
    if quantity is DEVIATION and all(row["conformity"] for row in rows):
        _limits(element, rows)


def _software(parent: Element, path: str) -> None:
    _add(_named(parent, f"{path}/software", "crossfloat"), "release", f"v{__version__}")


def _vocabularies(administrative: Element) -> None:
    definitions = _add(administrative, "refTypeDefinitions")
    our_meanings = "; ".join(f"{ref_types.own(name)}: {meaning}" for name, meaning in ref_types.MEANINGS.items())
    for namespace, description, link in (
        ("basic", "The cross-community refTypes of the DKD", _BASIC),
        (ref_types.NAMESPACE, our_meanings, f"urn:{ref_types.NAMESPACE}:reftypes:1"),
    ):
        definition = _named(definitions, "refTypeDefinition", f"Namespace {namespace}")
        _words(definition, "description", description)
        _add(definition, "namespace", namespace)
        _add(definition, "link", link)


def _core(administrative: Element, certificate: Certificate) -> None:
    core = _add(administrative, "coreData")
    _add(core, "countryCodeISO3166_1", certificate.lab.country or "ZZ")  # ZZ stands for an unknown country
    for code in dict.fromkeys((spoken().code, ENGLISH.code)):
        _add(core, "usedLangCodeISO639_1", code)
    _add(core, "mandatoryLangCodeISO639_1", spoken().code)
    _add(core, "uniqueIdentifier", certificate.number)
    if orders := certificate.texts("order number"):
        _identification(_add(core, "identifications"), "customer", orders[0], phrase("Order number"), "basic_orderNo")
    if received := [text for text in certificate.texts("date received") if _ISO_DATE.fullmatch(text)]:
        _add(core, "receiptDate", received[0])
    _add(core, "beginPerformanceDate", certificate.runs[0].run["run_date"])
    _add(core, "endPerformanceDate", certificate.runs[-1].run["run_date"])
    _add(core, "performanceLocation", "other" if certificate.texts("place") else "laboratory")
    if certificate.approver:
        _add(core, "issueDate", certificate.issued)
    if replaced := certificate.replaces:
        previous = _add(core, "previousReport")
        _words(previous, "referral", phrase("The certificate that this one replaces"))
        _add(previous, "referralID", replaced["number"])
        _add(previous, "procedure", "SHA256")
        _add(previous, "value", replaced["dcc_sha256"])


def _identification(parent: Element, issuer: str, value: str, name: str, ref_type: str) -> None:
    identification = _add(parent, "identification")
    identification.set("refType", ref_types.own(ref_type))
    _add(identification, "issuer", issuer)
    _add(identification, "value", value)
    _words(identification, "name", name)


def _item(administrative: Element, certificate: Certificate) -> None:
    name, item = certificate.runs[0].run["instrument"], certificate.item
    element = _named(administrative, "items/item", item["description"] or name)
    if item["manufacturer"]:
        _named(element, "manufacturer", item["manufacturer"])
    if item["model"]:
        _add(element, "model", item["model"])
    identifications = _add(element, "identifications")
    _identification(identifications, "calibrationLaboratory", name, phrase("Instrument"), "instrument")
    if item["serial"]:
        _identification(identifications, "manufacturer", item["serial"], phrase("Serial number"), "basic_serialNo")


def _statement(parent: Element, name: str, texts: Iterable[str], ref_type: str = "") -> None:
    for text in texts:
        if text:
            _words(_named(parent, "statement", name, ref_type), "declaration", text)


def _conformity(parent: Element, path: str, verdict: Verdict) -> None:
    statement = _named(parent, path, phrase("Conformity"), "basic_conformity")
    _words(statement, "declaration", f"{verdict.statement} {verdict.rule}")
    _add(statement, "conformity", verdict.conformity)


def _statements(administrative: Element, certificate: Certificate) -> None:
    statements, lab = _add(administrative, "statements"), certificate.lab
    if not certificate.approver:
        _statement(statements, phrase("Draft"), [phrase("This is a draft: nobody has approved it.")], "draft")
    if lab.simulated:
        _statement(
            statements, phrase("Simulated data"), [phrase("No instrument or measurement in this certificate is real.")]
        )
    _statement(statements, phrase("Amendment"), [certificate.amendment])
    _statement(statements, phrase("Possible shift"), [" ".join(certificate.possible_shift)], "possibleShift")
    _statement(statements, phrase("Accreditation"), [lab.accreditation])
    _statement(statements, phrase("Uncertainty"), [certificate.coverage], "basic_uncertainty")
    for about in ("traceability", "conditions", "uncertainty", "conformity"):
        _statement(statements, phrase("Limitation"), certificate.limitations(about))
    _statement(statements, phrase("Adjustment"), certificate.adjustment, "basic_adjustment")
    _statement(statements, phrase("Statement"), certificate.statements, "statement")
    _statement(statements, phrase("Place"), certificate.texts("place"))
    _statement(statements, phrase("Work instruction"), certificate.texts("work instruction"))
    _statement(statements, phrase("Clause"), lab.certificates.clauses)
    _statement(statements, phrase("Record"), [certificate.source])
    _statement(statements, phrase("Remark"), certificate.remarks)
    if verdict := verdict_of(certificate.runs[-1]):
        _conformity(statements, "statement", verdict)


def _conditions(measurement: Element, data: RunData) -> None:
    conditions, run = _add(measurement, "influenceConditions"), data.run
    texts = conditions_of(data)  # those that are given in another form below are taken out of it
    if run["condition"]:
        condition = _named(conditions, "influenceCondition", phrase("Adjustment"), "basic_adjustment")
        _add(condition, "status", _STATUS_OF_CONDITION[run["condition"]])
        _words(condition, "data/text", term(run["condition"]))
    if mode := run["mode"]:
        condition = _named(conditions, "influenceCondition", phrase("Mode"), "pressureMode")
        one_word = "negativeGauge" if mode == "negative gauge" else mode
        _add(_named(condition, "data/quantity", phrase("Mode"), "pressureMode"), "charsXMLList", one_word)
        texts.pop("mode", None)
    for key, quantity in _ROOM.items():
        if run[quantity.column] is None:
            continue
        condition = _named(conditions, "influenceCondition", _name_of(quantity), quantity.ref_type)
        if text := texts.pop(key, None):
            _words(condition, "description", text)
        _quantity(_add(condition, "data"), quantity, [run])
    for key, text in texts.items():
        _words(_named(conditions, "influenceCondition", capitalised(term(key)), "condition"), "data/text", text)
    if len(conditions) == 0:
        measurement.remove(conditions)


def _description_of_standard(standard: Row) -> str:
    description = role_of(standard)
    if standard["certificate_run_id"]:
        number, date = standard["certificate_number"] or "", standard["certificate_date"]
        description += "; " + phrase("certificate {number} dated {date}", number=number, date=date)
        if standard["issued_by"]:
            description += ", " + phrase("issued by {issuer}", issuer=standard["issued_by"])
    return description


def _equipment(measurement: Element, data: RunData, certificate: Certificate) -> None:
    if not (data["run_references"] or certificate.equipment):
        return
    equipment = _add(measurement, "measuringEquipments")
    for standard in data["run_references"]:
        element = _named(equipment, "measuringEquipment", standard["reference"], "basic_normalUsed")
        _words(element, "description", _description_of_standard(standard))
    for role, name in certificate.equipment:
        _words(_named(equipment, "measuringEquipment", name), "description", role)


def _result(parent: Element, result: Result) -> None:
    element = _named(parent, "result", result.name, result.ref_type)
    values = _add(element, "data/list" if len(result.rows) > 1 else "data")
    if text := result.text:
        _words(_named(values, "quantity", text.name, text.ref_type), "noQuantity", text.content)
    for quantity in result.quantities:
        _quantity(values, quantity, result.rows)


def _measurement(parent: Element, data: RunData, certificate: Certificate) -> None:
    run, method = data.run, method_of(data)
    name = phrase("Calibration of {instrument}", instrument=run["instrument"])
    if run["condition"]:
        name += f" {term(run['condition'])}"
    measurement = _named(parent, "measurementResult", name, _REF_TYPE_OF_CONDITION[run["condition"]])
    _words(_named(measurement, "usedMethods/usedMethod", method.name), "description", method.equation)
    _software(measurement, "usedSoftware")
    _equipment(measurement, data, certificate)
    _conditions(measurement, data)
    all_results = _add(measurement, "results")
    for result in results(data):
        if result.rows:
            _result(all_results, result)
    if verdict := verdict_of(data):
        _conformity(measurement, "measurementMetaData/metaData", verdict)


def _administrative_data(root: Element, certificate: Certificate) -> None:
    administrative, lab = _add(root, "administrativeData"), certificate.lab
    _software(administrative, "dccSoftware")
    with speaking(ENGLISH):  # the definitions are for those who write programs
        _vocabularies(administrative)
    _core(administrative, certificate)
    _item(administrative, certificate)
    _contact(administrative, "calibrationLaboratory/contact", lab.name, lab.address)
    _named(administrative, "respPersons/respPerson/person", certificate.approver or phrase("not approved"))
    _contact(administrative, "customer", certificate.item["customer"], "; ".join(certificate.texts("customer address")))
    _statements(administrative, certificate)


def to_dcc(certificate: Certificate) -> bytes:
    root = Element("dcc:digitalCalibrationCertificate", _NAMESPACES | {"schemaVersion": "3.3.0"})
    _administrative_data(root, certificate)
    measurements = _add(root, "measurementResults")
    for data in certificate.runs:
        _measurement(measurements, data, certificate)
    indent(root)
    document: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return document
