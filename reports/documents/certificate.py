"""What a calibration certificate says (ISO/IEC 17025 §7.8, EAL-G26 §6, EURAMET cg-17 §5.4.3), as PDF and DCC alike."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from reports import run
from reports.documents import wording
from reports.documents.conditions import NOT_STATED, conditions_of
from reports.documents.pdf import Cover, to_pdf
from reports.numbers import is_usual_factor
from reports.results import budget, cross_float
from reports.section import Row, RunData, Section
from schemas.errors import CrossfloatError
from schemas.findings.codes import Bearing, Code, codes_with
from schemas.settings import Settings
from warehouse.approval import Gap
from warehouse.issued import CERTIFIABLE

_EQUIPMENT = ("meter", "resistor", "power supply", "equipment")
_JUDGED_POINTS = ("manometer_points", "generated_pressure_points")
_COVERAGE_FACTORS = {
    "cross_float_results": [parameter.coverage_factor for parameter in cross_float.PARAMETERS],
    "weighing_results": ["coverage_factor", "true_mass_coverage_factor"],
}


class Verdict(NamedTuple):
    conformity: str  # pass or fail
    statement: str
    rule: str


def _distinct(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(texts))


def method_of(data: RunData) -> wording.Method:
    if data.run["kind"] == "cross-float":
        return wording.METHODS["method B" if data["cross_float_results"] else "method A"]
    return wording.METHODS[data.run["kind"]]


def verdict_of(data: RunData) -> Verdict | None:
    results = [row for row in (*data["manometer_results"], *data["generated_pressure_points"]) if row["conformity"]]
    if not results:
        return None
    conforms = all(row["conformity"] == "pass" for row in results)
    points = [point for view in _JUDGED_POINTS for point in data[view] if point["conformity"]]
    permissible_error = data.key("permissible error") or f"class {data.key('accuracy class')}"
    return Verdict(
        conformity="pass" if conforms else "fail",
        statement=wording.conformity(conforms, data.run["condition"], permissible_error),
        rule=wording.decision_rule(
            results[0]["decision_rule"],
            has_directions=data.run["kind"] == "manometer",
            has_guard_band=any(point["acceptance_limit_pa"] < point["permissible_error_pa"] for point in points),
        ),
    )


def _has_other_coverage_factors(data: RunData) -> bool:
    factors = [row[column] for view, columns in _COVERAGE_FACTORS.items() for row in data[view] for column in columns]
    return not all(map(is_usual_factor, factors))


def _has_floor(data: RunData) -> bool:
    """Whether some reported U is a floor or the accredited capability, and not the calculated one."""
    points = [point for view in _JUDGED_POINTS for point in data[view] if point["calculated_uncertainty_pa"]]
    if any(point["uncertainty_pa"] > point["calculated_uncertainty_pa"] for point in points):
        return True
    return any(finding["code"] == Code.CMC_APPLIED.stored for finding in data["stored_findings"])


@dataclass
class Certificate:
    """What the certificate of one job says. `pdf` lays it out, and reports/dcc/ writes the same as a DCC."""

    runs: list[RunData]  # of one instrument, in the order of time
    lab: Settings
    item: dict[str, str | None]  # description, serial, manufacturer, model and customer
    number: str
    approver: str | None  # a draft has none
    issued: date
    gaps: list[Gap]
    others: list[Row]  # runs of the same job that are not on it
    said: dict[str, Row]  # by run id, the keys as they were read, in SI
    replaces: Row | None
    reason: str | None  # why it replaces that one
    logo: str

    def __post_init__(self) -> None:
        for data in self.runs:
            if (kind := data.run["kind"]) not in CERTIFIABLE:
                raise CrossfloatError(f"a run of the kind {kind} calibrates nothing, so it has no certificate")

    def texts(self, key: str) -> list[str]:
        """Gives what its runs have written for a key."""
        return _distinct(text for data in self.runs for text in data.keys(key))

    def _findings(self, codes: list[str]) -> list[str]:
        """A customer is told a finding's fact, without its advice to the lab."""
        findings = [finding for data in self.runs for finding in data["stored_findings"]]
        return _distinct(f"{finding['fact']}." for finding in findings if finding["code"] in codes)

    def limitations(self, about: str) -> list[str]:
        """Says what it lacks in its traceability, conditions, uncertainty or conformity."""
        sentences = [f"{gap.text}." for gap in self.gaps if gap.about == about]
        if about == "uncertainty":
            sentences += self._findings([Code.OUTSIDE_SCOPE.stored])
        return sentences

    @property
    def remarks(self) -> list[str]:
        return self._findings(codes_with(Bearing.REMARK))

    @property
    def coverage(self) -> str:
        return wording.coverage(
            has_other_factors=any(map(_has_other_coverage_factors, self.runs)),
            has_floor=any(map(_has_floor, self.runs)),
        )

    @property
    def source(self) -> str:
        return " ".join(f"Run {data.run['run_id']}, evaluation {data.run['evaluation_id']}." for data in self.runs)

    @property
    def amendment(self) -> str:
        if not self.replaces:
            return ""
        replaced = f"certificate {self.replaces['number']} of {self.replaces['issued_on']}"
        return f"This amendment replaces {replaced}, which is no longer valid. Reason: {self.reason}"

    @property
    def adjustment(self) -> list[str]:
        """ISO/IEC 17025 §7.8.4.1 d."""
        conditions = {data.run["condition"] for data in self.runs} | {other["condition"] for other in self.others}
        sentences = []
        if {"as found", "as left"} <= conditions:
            sentences.append("The item was adjusted between its calibrations as found and as left.")
        for other in self.others:
            outcome = {"pass": "conformed", "fail": "did not conform", None: "was calibrated"}[other["conformity"]]
            when = f"{other['condition'].capitalize()} on {other['run_date']}"
            sentences.append(f"{when}, it {outcome}. See that run's results.")
        return sentences

    @property
    def equipment(self) -> list[tuple[str, str]]:
        return [(key.capitalize(), "; ".join(texts)) for key in _EQUIPMENT if (texts := self.texts(key))]

    def pdf(self) -> bytes:
        front = _front_page(self)
        cover = Cover(
            title="Amendment to a calibration certificate" if self.replaces else "Calibration certificate",
            reference=f"Certificate {self.number}",
            stamp="" if self.approver else "DRAFT",
            signatures=(("Approved by", self.approver or ""),),
            sign_after=len(front),
            accreditation=self.lab.accreditation,
            logo=self.logo,
        )
        return to_pdf(cover, self.lab, [*front, *_further_pages(self)])


def _which_run(data: RunData) -> str:
    """Tells a run from the others of its job."""
    return str(data.run["condition"] or data.run["run_date"])


def _identification(certificate: Certificate) -> Section:
    def written(key: str) -> str:
        return "; ".join(certificate.texts(key))

    item, runs = certificate.item, [data.run for data in certificate.runs]
    customer = item["customer"] or NOT_STATED
    if address := written("customer address"):
        customer += f"\n{address}"
    facts = {
        "Certificate number": certificate.number,
        "Date of issue": str(certificate.issued) if certificate.approver else "not issued: this is a draft",
        "Customer": customer,
        "Order": written("order number"),
        "Item": runs[0]["instrument"],
        "Description": item["description"],
        "Manufacturer": item["manufacturer"],
        "Model": item["model"],
        "Serial number": item["serial"],
        "Date received": written("date received"),
        "Date of calibration": " and ".join(_distinct(str(row["run_date"]) for row in runs)),
        "Place": written("place") or "the laboratory",
        "Condition": " and ".join(_distinct(row["condition"] for row in runs if row["condition"])),
        "Work instruction": written("work instruction"),
        "Measured by": written("operator"),
    }
    stated = [(label, text) for label, text in facts.items() if text]
    return Section("", stated, warning=certificate.amendment, compact=True)


def _conformity(certificate: Certificate) -> Section:
    verdicts = [verdict for data in certificate.runs if (verdict := verdict_of(data))]
    statements = [verdict.statement for verdict in verdicts] + certificate.adjustment + certificate.texts("statement")
    return Section(
        "Conformity" if verdicts else "Statement",
        lead="\n".join(statements),
        warning=" ".join(certificate.limitations("conformity")),
        note=" ".join(_distinct(verdict.rule for verdict in verdicts)),
    )


def _uncertainty(certificate: Certificate) -> Section:
    return Section("Uncertainty", lead=certificate.coverage, warning=" ".join(certificate.limitations("uncertainty")))


def _traceability(certificate: Certificate) -> Section:
    standards = {
        (row["reference"], row["role"], row["certificate_run_id"]): row
        for data in certificate.runs
        for row in data["run_references"]
    }
    section = run.traceability(RunData({}, {"run_references": list(standards.values())}))
    section.title = "Traceability"
    section.facts = certificate.equipment
    section.warning = " ".join(certificate.limitations("traceability"))
    return section


def _conditions(certificate: Certificate) -> Section:
    """A condition that differs between the runs is given for each."""
    by_run = [conditions_of(data) for data in certificate.runs]
    facts = []
    for key in _distinct(key for conditions in by_run for key in conditions):
        texts = [conditions.get(key, NOT_STATED) for conditions in by_run]
        if len(set(texts)) > 1:
            texts = [f"{text} ({_which_run(data)})" for text, data in zip(texts, certificate.runs, strict=True)]
        facts.append((key.capitalize(), "; ".join(_distinct(texts))))
    return Section("Conditions", facts, warning=" ".join(certificate.limitations("conditions")), compact=True)


def _front_page(certificate: Certificate) -> list[Section]:
    sections = [_identification(certificate)]
    if (conformity := _conformity(certificate)).lead:
        sections.append(conformity)
    return [*sections, _uncertainty(certificate), _traceability(certificate), _conditions(certificate)]


def _results(certificate: Certificate, data: RunData) -> list[Section]:
    sections = run.sections(data, budgets=False)
    if certificate.lab.certificates.budgets:
        for section in budget.sections(data):
            section.charts = []
            section.note = ""  # it points to a view, which a customer does not have
            sections.append(section)
    if len(certificate.runs) > 1:
        for section in sections:
            section.title += f", {_which_run(data)}"
    return sections


def _further_pages(certificate: Certificate) -> list[Section]:
    methods = [method_of(data) for data in certificate.runs]
    paragraphs = _distinct(text for method in methods for text in (method.name, method.equation))
    sections = [Section("Method", lead="\n".join(paragraphs))]
    for data in certificate.runs:
        sections += _results(certificate, data)
    if certificate.remarks:
        sections.append(Section("Remarks", lead="\n".join(certificate.remarks)))
    clauses = "\n".join(certificate.lab.certificates.clauses)
    return [*sections, Section("", lead=clauses, note=f"End of certificate. {certificate.source}")]
