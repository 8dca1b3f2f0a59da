"""What a calibration certificate says (ISO/IEC 17025 §7.8, EAL-G26 §6, EURAMET cg-17 §5.4.3), as PDF and DCC alike."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from reports.documents import wording
from reports.documents.tolerance import permissible_error_of, transmission_tolerance_of
from reports.language import capitalised, phrase, term
from reports.language.findings import fact_of
from reports.numbers import at_most, is_usual_factor
from reports.results import cross_float, marks, standards
from reports.results.manometer import procedure_of
from reports.results.points import by_weight
from reports.section import Row, RunData
from reports.verdicts import decision_rule_of, guard_factor
from schemas.errors import CrossfloatError
from schemas.findings.codes import Bearing, codes_with
from schemas.settings import Settings
from warehouse.approval import Gap
from warehouse.issued import CERTIFIABLE
from warehouse.shifts import Move

EQUIPMENT = ("meter", "resistor", "power supply", "equipment")
_JUDGED_POINTS = ("manometer_points", "generated_pressure_points")
_COVERAGE_FACTORS = {
    "cross_float_results": [parameter.coverage_factor for parameter in cross_float.PARAMETERS],
    "weighing_results": ["coverage_factor", "true_mass_coverage_factor"],
}


class Verdict(NamedTuple):
    conformity: str  # pass or fail
    statement: str
    rule: str


def distinct(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(texts))


def role_of(standard: Row) -> str:
    """As a term, "gauge" is the mode."""
    return term("reference gauge" if standard["role"] == "gauge" else standard["role"])


def _stated_gravity(data: RunData) -> str | None:
    points = data["generated_pressure_points"]
    return cross_float.gravity_text(points[0]) if points else None


def method_of(data: RunData) -> wording.Method:
    match data.run["kind"]:
        case "cross-float":
            return wording.cross_float(_stated_gravity(data))
        case "manometer":
            result = data["manometer_results"][0]
            return wording.manometer(procedure_of(result), result["method"], has_output=bool(result["signal_unit"]))
        case "weighing":
            return wording.weighing(any(row["liquid_density_kg_m3"] for row in data["weighing_results"]))
        case "divider":
            return wording.divider()
        case _:
            return wording.comparison()


def _under_its_condition(sentence: str, data: RunData) -> str:
    condition = data.run["condition"]
    return f"{capitalised(term(condition))}: {sentence}" if condition else sentence


def _verdict_on_weights(data: RunData) -> Verdict | None:
    judged = [weight for weight in by_weight(data["weighing_results"]) if weight["conformity"]]
    if not judged:
        return None
    failed = [weight["weight"] for weight in judged if weight["conformity"] != "pass"]
    if failed:
        template = wording.WEIGHTS_NO_LONGER_SHOWN if "possible_shift" in judged[0] else wording.WEIGHTS_DO_NOT_CONFORM
        conformity, sentence = "fail", phrase(template, weights=", ".join(failed))
    else:
        conformity, sentence = "pass", phrase(wording.WEIGHTS_CONFORM)
    return Verdict(conformity, _under_its_condition(sentence, data), standards.rule_for_weights(judged))


def verdict_of(data: RunData) -> Verdict | None:
    if data.run["kind"] == "weighing":
        return _verdict_on_weights(data)
    results = [row for row in (*data["manometer_results"], *data["generated_pressure_points"]) if row["conformity"]]
    if not results:
        return None
    conforms = all(row["conformity"] == "pass" for row in results)
    points = [point for view in _JUDGED_POINTS for point in data[view] if point["conformity"]]
    is_widened = any("possible_shift" in point for point in points)
    if conforms:
        template = wording.CONFORMS
    elif is_widened and all(point["conformity_as_measured"] == "pass" for point in points):
        template = wording.NO_LONGER_SHOWN
    else:
        template = wording.DOES_NOT_CONFORM
    subject = wording.subject(data.run["condition"])
    statement = phrase(template, subject=subject, permissible_error=permissible_error_of(data))
    if gravity := _stated_gravity(data):
        statement += " " + phrase("This holds at {gravity}.", gravity=gravity)
    rule = wording.decision_rule(
        decision_rule_of(points),
        has_directions=data.run["kind"] == "manometer",
        has_guard_band=any(map(guard_factor, points)),
        is_widened=is_widened,
    )
    return Verdict(conformity="pass" if conforms else "fail", statement=statement, rule=rule)


def transmission_verdicts(data: RunData) -> list[str]:
    """Has a sentence if the run states a tolerance on S (cg-17 §7.2.2)."""
    sentences = []
    for result in data["manometer_results"]:
        if conformity := result["transmission_conformity"]:
            template = wording.S_CONFORMS if conformity == "pass" else wording.S_DOES_NOT_CONFORM
            sentence = phrase(template, tolerance=transmission_tolerance_of(data))
            sentences.append(_under_its_condition(sentence, data))
    return sentences


def _has_other_coverage_factors(data: RunData) -> bool:
    factors = [row[column] for view, columns in _COVERAGE_FACTORS.items() for row in data[view] for column in columns]
    return not all(map(is_usual_factor, factors))


def _move_in_words(move: Move, data: RunData) -> str:
    if move.shift_pa is None:
        shift = f"{at_most(1e6 * abs(move.relative_shift or 0.0))} ppm"
    else:
        shift = f"{at_most(abs(move.shift_pa) / data.size)} {data.unit}"
    return phrase(
        "The standard {reference} was found to have moved between {from_date} and {to_date}. "
        "The reference values of {run_date} may be off by up to {shift}.",
        reference=move.reference,
        from_date=move.from_date,
        to_date=move.to_date,
        run_date=data.run["run_date"],
        shift=shift,
    )


def _outcome_of(other: Row) -> str:
    when = phrase("{condition} on {date}", condition=capitalised(term(other["condition"])), date=other["run_date"])
    if other["conformity"] == "pass":
        return phrase("{when}, it conformed. See that run's results.", when=when)
    if other["conformity"] == "fail":
        return phrase("{when}, it did not conform. See that run's results.", when=when)
    return phrase("{when}, it was calibrated. See that run's results.", when=when)


@dataclass
class Certificate:
    """What the certificate of one job says. certificate_pages.py lays it out, and reports/dcc/ writes it as a DCC."""

    runs: list[RunData]  # of one instrument, in the order of time, and already widened by `moves`
    lab: Settings
    item: dict[str, str | None]  # description, serial, manufacturer, model and customer
    number: str
    approver: str | None  # a draft has none
    issued: date
    gaps: list[Gap]
    others: list[Row]  # runs of the same job that are not on it
    replaces: Row | None
    reason: str | None  # why it replaces that one
    moves: list[Move]  # that this amendment allows for

    def __post_init__(self) -> None:
        for data in self.runs:
            if (kind := data.run["kind"]) not in CERTIFIABLE:
                raise CrossfloatError(f"a run of the kind {kind} calibrates nothing, so it has no certificate")

    def texts(self, key: str) -> list[str]:
        """Gives what its runs have written for a key."""
        return distinct(text for data in self.runs for text in data.keys(key))

    @property
    def _findings(self) -> list[Row]:
        return [finding for data in self.runs for finding in data["stored_findings"]]

    def _facts(self, bearing: Bearing) -> list[str]:
        """A customer is told a finding's fact, without its advice to the lab."""
        codes = codes_with(bearing)
        return distinct(f"{fact_of(finding)}." for finding in self._findings if finding["code"] in codes)

    def _lack(self, gap: Gap) -> str:
        if gap.code != "finding":
            return wording.lack(gap)
        return next(fact_of(finding) for finding in self._findings if finding["fact"] == gap.text)

    def limitations(self, about: str) -> list[str]:
        """Says what it lacks in its traceability, conditions, uncertainty or conformity."""
        sentences = [f"{self._lack(gap)}." for gap in self.gaps if gap.about == about]
        if about == "uncertainty":
            sentences += self._facts(Bearing.UNCERTAINTY)
        return distinct(sentences)

    @property
    def remarks(self) -> list[str]:
        return self._facts(Bearing.REMARK)

    @property
    def coverage(self) -> str:
        has_other_factors = any(map(_has_other_coverage_factors, self.runs))
        sentences = wording.coverage(has_other_factors, is_widened=bool(self.moves))
        has_floor = any(map(marks.has_floor, self.runs))
        if has_floor and self.moves:
            sentences.append(phrase("Where U as measured is a floor, the shift is added to that floor."))
        elif has_floor:
            sentences.append(phrase("Where that gives less than a floor, U is that floor, and the results say so."))
        sentences.append(phrase("The results relate only to this item, as it was at the time of calibration."))
        return " ".join(sentences)

    @property
    def source(self) -> str:
        return " ".join(
            phrase("Run {run}, evaluation {evaluation}.", run=data.run["run_id"], evaluation=data.run["evaluation_id"])
            for data in self.runs
        )

    @property
    def amendment(self) -> str:
        if not self.replaces:
            return ""
        return phrase(
            "This amendment replaces certificate {number} of {date}, which is no longer valid. Reason: {reason}",
            number=self.replaces["number"],
            date=self.replaces["issued_on"],
            reason=self.reason,
        )

    @property
    def possible_shift(self) -> list[str]:
        """Says what an amendment has changed, and why (ISO/IEC 17025 §7.8.8.1)."""
        if not self.moves:
            return []
        runs = {data.run["run_id"]: data for data in self.runs}
        consequence = phrase(
            "It is not known when that happened, so the results are not corrected. "
            "Each U is widened by the possible shift, and any verdict is judged again with it."
        )
        return [*distinct(_move_in_words(move, runs[move.run_id]) for move in self.moves), consequence]

    @property
    def adjustment(self) -> list[str]:
        """ISO/IEC 17025 §7.8.4.1 d."""
        conditions = {data.run["condition"] for data in self.runs} | {other["condition"] for other in self.others}
        sentences = []
        if {"as found", "as left"} <= conditions:
            sentences.append(phrase("The item was adjusted between its calibrations as found and as left."))
        return sentences + [_outcome_of(other) for other in self.others]

    @property
    def statements(self) -> list[str]:
        """Gives what is stated besides the verdicts on its deviations."""
        return [sentence for data in self.runs for sentence in transmission_verdicts(data)] + self.texts("statement")

    @property
    def equipment(self) -> list[tuple[str, str]]:
        return [(capitalised(term(key)), "; ".join(texts)) for key in EQUIPMENT if (texts := self.texts(key))]
