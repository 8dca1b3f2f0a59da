"""What a calibration certificate says (ISO/IEC 17025 §7.8, EAL-G26 §6, EURAMET cg-17 §5.4.3), as PDF and DCC alike."""

from dataclasses import dataclass
from datetime import date

from reports import run
from reports.documents import wording
from reports.documents.pdf import Cover, to_pdf
from reports.section import Row, RunData, Section
from schemas.conditions import AIR, SURROUNDINGS
from schemas.errors import CrossfloatError
from schemas.fields import Type
from schemas.settings import Settings
from warehouse.approval import Gap
from warehouse.issued import CERTIFIABLE

_COVERAGE = (
    "Each U, and each value after ±, is the standard uncertainty times the coverage factor k = 2{}. "
    "This gives a coverage probability of about 95 %, as in the GUM (JCGM 100).{} "
    "The results relate only to this item, as it was at the time of calibration."
)
_FLOOR = (
    " Where that gives less than the floor of the procedure (EURAMET cg-17 §5.2) or of the laboratory, U is that floor."
)
_CONDITIONS = (
    *("mode", "range", "resolution", "reference level", "line pressure", "piston material", "cylinder material"),
    *("circumference", "submerged volume", "tare includes surface tension", "supply voltage", "remounted before"),
    *("distortion coefficient", "setup", "rotation", "mounting position", "preloading", "output range"),
    *(each.name for each in (*AIR, *SURROUNDINGS) if each.type is not Type.UNCERTAINTY),
)
_OF_A_CROSS_FLOAT = ("piston temperature", "weights", "weight density", "mass certificate")
_ALWAYS_TOLD = {"cross-float": ("fluid", "reference level"), "manometer": ("ambient temperature", "fluid")}
_EQUIPMENT = ("meter", "resistor", "power supply", "equipment")
_TYPESET = {"degC": "°C", "m3": "m³", "m/s2": "m/s²"}


def method_of(data: RunData) -> tuple[str, str]:
    """Gives the method in a sentence, and its equation."""
    kind = data.run["kind"]
    return wording.METHODS[kind if kind != "cross-float" else "method B" if data["cross_float_results"] else "method A"]


def conditions_of(data: RunData) -> dict[str, str]:
    kind = data.run["kind"]
    stated = dict.fromkeys(_ALWAYS_TOLD.get(kind, ()), "not stated")
    for name in _CONDITIONS + _OF_A_CROSS_FLOAT * (kind == "cross-float"):
        if texts := data.keys(name):  # a key, and the range of a column that stands in for it
            stated[name] = "; ".join(texts)
    certified = any(each["role"] == "test weights" for each in data["run_references"])
    if certified and "weight density" in stated and any(each["code"] == "not_used" for each in data["findings"]):
        stated["weight density"] = "as on the weights' certificate"
    if temperatures := [each["piston_temperature_c"] for each in data["cross_float_points"]]:
        stated["piston temperature"] = " to ".join(_once([f"{end(temperatures):.2f}" for end in (min, max)])) + " °C"
    if kind != "weighing" and data.size != 1:
        stated["unit"] = f"1 {data.unit} = {data.size:.10g} Pa"
    for plain, symbol in _TYPESET.items():
        stated = {name: text.replace(plain, symbol) for name, text in stated.items()}
    return {name.capitalize(): text for name, text in stated.items()}


def verdict_of(data: RunData) -> tuple[str, str, str] | None:
    """Gives pass or fail, the statement, and its rule."""
    judged = [each for view in ("manometer_results", "generated_pressure_points") for each in data[view]]
    if not (judged := [each for each in judged if each["conformity"]]):
        return None
    verdict, rule = min(each["conformity"] for each in judged), judged[0]["decision_rule"]
    limit = data.key("permissible error") or f"class {data.key('accuracy class')}"
    band = "; the uncertainty is not taken into account" if rule.startswith("simple") else " less the guard band"
    which = ", up, down and mean," * (data.run["kind"] == "manometer")
    subject = f"{data.run['condition'].capitalize()}, the item" if data.run["condition"] else "The item"
    return (
        verdict,
        f"{subject} {'conforms' if verdict == 'pass' else 'does not conform'} to the permissible error of {limit}.",
        f"Decision rule: {rule}. It conforms if every deviation{which} is within the permissible error{band}.",
    )


def _once(texts: list[str]) -> list[str]:
    return list(dict.fromkeys(texts))


@dataclass
class Certificate:
    runs: list[RunData]  # of one instrument, in the order of time
    lab: Settings
    item: dict[str, str | None]  # description, serial, manufacturer, model and customer
    number: str
    approver: str | None
    issued: date
    gaps: list[Gap]
    others: list[Row]  # runs of the same job that are not on it
    said: dict[str, Row]  # by run id, the keys as they were read, in SI
    replaces: Row | None
    reason: str | None
    logo: str

    def __post_init__(self) -> None:
        if kind := next((each.run["kind"] for each in self.runs if each.run["kind"] not in CERTIFIABLE), None):
            raise CrossfloatError(f"a run of the kind {kind} calibrates nothing, so it has no certificate")

    def texts(self, key: str) -> list[str]:
        return _once([text for each in self.runs for text in each.keys(key)])

    def lacking(self, about: str) -> list[str]:
        found = [wording.for_the_customer(each.text) for each in self.gaps if each.about == about]
        beyond = [each["message"] for own in self.runs for each in own["findings"] if each["code"] == "outside_scope"]
        return found + [f"{each}." for each in _once(beyond)] * (about == "uncertainty")

    @property
    def coverage(self) -> str:
        rows = [row for each in self.runs for own in each.views.values() for row in own]
        own_factor = any(
            round(row[name] or 2, 2) != 2 for row in rows for name in row if name.endswith("coverage_factor")
        )
        floored = any((row.get("uncertainty_pa") or 0) > (row.get("calculated_uncertainty_pa") or 1e99) for row in rows)
        floored = floored or any(row.get("code") == "cmc_applied" for row in rows)
        return _COVERAGE.format(", unless another k stands beside it" * own_factor, _FLOOR * floored)

    @property
    def source(self) -> str:
        return " ".join(f"Run {each.run['run_id']}, evaluation {each.run['evaluation_id']}." for each in self.runs)

    @property
    def amendment(self) -> str:
        if not self.replaces:
            return ""
        old = f"certificate {self.replaces['number']} of {self.replaces['issued_on']}"
        return f"This amendment replaces {old}, which is no longer valid. Reason: {self.reason}"

    @property
    def adjustment(self) -> list[str]:
        """ISO/IEC 17025 §7.8.4.1 d."""
        conditions = {each["condition"] for each in (*(own.run for own in self.runs), *self.others)}
        found = ["The item was adjusted between its calibrations as found and as left."] * (
            {"as found", "as left"} <= conditions
        )
        for each in self.others:
            verdict = {"pass": "conformed", "fail": "did not conform", None: "was calibrated"}[each["conformity"]]
            found.append(
                f"{each['condition'].capitalize()} on {each['run_date']}, it {verdict}. See that run's results."
            )
        return found

    @property
    def equipment(self) -> list[tuple[str, str]]:
        return [(key.capitalize(), "; ".join(texts)) for key in _EQUIPMENT if (texts := self.texts(key))]

    @property
    def remarks(self) -> list[str]:
        return _once([text for each in self.runs for text in wording.remarks(each["findings"])])

    def _facts(self) -> list[tuple[str, str]]:
        def stated(key: str) -> str:
            return "; ".join(self.texts(key))

        days, item = _once([str(each.run["run_date"]) for each in self.runs]), self.item
        facts = {
            "Certificate number": self.number,
            "Date of issue": str(self.issued) if self.approver else "not issued: this is a draft",
            "Customer": "\n".join(filter(None, (item["customer"] or "not stated", stated("customer address")))),
            "Order": stated("order number"),
            "Item": self.runs[0].run["instrument"],
            "Description": item["description"],
            "Manufacturer": item["manufacturer"],
            "Model": item["model"],
            "Serial number": item["serial"],
            "Date received": stated("date received"),
            "Date of calibration": " and ".join(days),
            "Place": stated("place") or "the laboratory",
            "Condition": " and ".join(_once([each.run["condition"] for each in self.runs if each.run["condition"]])),
            "Work instruction": stated("work instruction"),
            "Measured by": stated("operator"),
        }
        return [(name, text) for name, text in facts.items() if text]

    def _conditions(self) -> list[tuple[str, str]]:
        each_run = [conditions_of(each) for each in self.runs]
        found = []
        for name in _once([name for own in each_run for name in own]):
            texts = [own.get(name, "not stated") for own in each_run]
            told = (
                f"{text} ({each.run['condition'] or each.run['run_date']})"
                for text, each in zip(texts, self.runs, strict=True)
            )
            found.append((name, texts[0] if len(set(texts)) == 1 else "; ".join(told)))
        return found

    def _front(self) -> list[Section]:
        used = {
            (row["reference"], row["role"], row["certificate_run_id"]): row
            for each in self.runs
            for row in each["run_references"]
        }
        standards = run.traceability(RunData({}, {"run_references": list(used.values())}))
        standards.title, standards.facts = "Traceability", self.equipment
        standards.warning = " ".join(self.lacking("traceability"))
        verdicts = [verdict for each in self.runs if (verdict := verdict_of(each))]
        stated = [*(each[1] for each in verdicts), *self.adjustment, *self.texts("statement")]
        rules, doubt = " ".join(_once([each[2] for each in verdicts])), " ".join(self.lacking("conformity"))
        title = "Conformity" if verdicts else "Statement"
        return [
            Section("", self._facts(), warning=self.amendment, compact=True),
            *[Section(title, lead="\n".join(stated), warning=doubt, note=rules)] * bool(stated),
            Section("Uncertainty", lead=self.coverage, warning=" ".join(self.lacking("uncertainty"))),
            standards,
            Section("Conditions", self._conditions(), warning=" ".join(self.lacking("conditions")), compact=True),
        ]

    def _results(self, data: RunData) -> list[Section]:
        found = run.sections(data, self.lab.certificates.budgets)
        for section in found:
            if section.title.startswith("Budget"):
                section.charts, section.note = [], ""
            if len(self.runs) > 1:
                section.title += f", {data.run['condition'] or data.run['run_date']}"
        return found

    def pdf(self) -> bytes:
        front, methods = self._front(), _once([text for each in self.runs for text in method_of(each)])
        title = "Amendment to a calibration certificate" if self.replaces else "Calibration certificate"
        signed = ("" if self.approver else "DRAFT", (("Approved by", self.approver or ""),), len(front))
        sections = [
            *front,
            Section("Method", lead="\n".join(methods)),
            *(section for each in self.runs for section in self._results(each)),
            *[Section("Remarks", lead="\n".join(self.remarks))] * bool(self.remarks),
            Section("", lead="\n".join(self.lab.certificates.clauses), note=f"End of certificate. {self.source}"),
        ]
        return to_pdf(
            Cover(title, f"Certificate {self.number}", *signed, self.lab.accreditation, self.logo), self.lab, sections
        )
