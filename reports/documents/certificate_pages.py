"""A certificate's pages. The short layout says the same as the full one, without its charts and its working."""

from contextlib import suppress
from datetime import date

from reports import run
from reports.documents.certificate import Certificate, distinct, method_of, role_of, verdict_of
from reports.documents.conditions import conditions_of, not_stated
from reports.documents.pdf import Cover, Stationery, to_pdf
from reports.language import capitalised, day, joined_by_and, phrase, term
from reports.numbers import NOTHING, at_most, matched
from reports.results import budget, manometer, marks
from reports.results.points import by_point, gauge_points
from reports.section import Row, RunData, Section


def _which_run(data: RunData) -> str:
    """Tells a run from the others of its job."""
    return term(data.run["condition"]) if data.run["condition"] else day(data.run["run_date"])


def _as_a_day(text: str) -> str:
    with suppress(ValueError):
        return day(date.fromisoformat(text))
    return text


def _identification(certificate: Certificate) -> Section:
    def written(key: str) -> str:
        return "; ".join(certificate.texts(key))

    item, runs = certificate.item, [data.run for data in certificate.runs]
    customer = item["customer"] or not_stated()
    if address := written("customer address"):
        customer += f"\n{address}"
    issued = day(certificate.issued) if certificate.approver else phrase("not issued: this is a draft")
    conditions = distinct(term(row["condition"]) if row["condition"] else not_stated() for row in runs)
    facts = [
        (phrase("Certificate number"), certificate.number),
        (phrase("Date of issue"), issued),
        (phrase("Customer"), customer),
        (phrase("Order"), written("order number")),
        (phrase("Item"), runs[0]["instrument"]),
        (phrase("Description"), item["description"]),
        (phrase("Manufacturer"), item["manufacturer"]),
        (phrase("Model"), item["model"]),
        (phrase("Serial number"), item["serial"]),
        (phrase("Date received"), _as_a_day(written("date received"))),
        (phrase("Date of calibration"), joined_by_and(distinct(day(row["run_date"]) for row in runs))),
        (phrase("Place"), written("place") or phrase("the laboratory")),
        (phrase("Condition"), joined_by_and(conditions) if any(row["condition"] for row in runs) else ""),
        (phrase("Work instruction"), written("work instruction")),
        (phrase("Measured by"), written("operator")),
    ]
    warning = "\n".join(filter(None, [certificate.amendment, " ".join(certificate.possible_shift)]))
    return Section("", [(label, text) for label, text in facts if text], warning=warning, compact=True)


def _conformity(certificate: Certificate) -> Section:
    verdicts = [verdict for data in certificate.runs if (verdict := verdict_of(data))]
    statements = [verdict.statement for verdict in verdicts] + certificate.adjustment + certificate.statements
    return Section(
        phrase("Conformity") if verdicts else phrase("Statement"),
        lead="\n".join(statements),
        warning=" ".join(certificate.limitations("conformity")),
        note=" ".join(distinct(verdict.rule for verdict in verdicts)),
    )


def _uncertainty(certificate: Certificate) -> Section:
    limitations = " ".join(certificate.limitations("uncertainty"))
    return Section(phrase("Uncertainty"), lead=certificate.coverage, warning=limitations)


def _certificate_of(standard: Row) -> str:
    if not standard["certificate_run_id"]:
        return phrase("none on file")
    number = standard["certificate_number"] or ""
    return phrase("{number} dated {date}", number=number, date=standard["certificate_date"]).strip()


def _traceability(certificate: Certificate) -> Section:
    standards = {
        (row["reference"], row["role"], row["certificate_run_id"]): row
        for data in certificate.runs
        for row in data["run_references"]
    }
    section = Section(
        phrase("Traceability"),
        facts=certificate.equipment,
        headings=[phrase("Standard"), phrase("Role"), phrase("Certificate"), phrase("Issued by")],
        rows=[
            [row["reference"], role_of(row), _certificate_of(row), row["issued_by"] or ""] for row in standards.values()
        ],
        words=(0, 1, 2, 3),
        warning=" ".join(certificate.limitations("traceability")),
        compact=True,
    )
    return section.without_empty_columns("")


def _conditions(certificate: Certificate) -> Section:
    """A condition that differs between the runs is given for each."""
    by_run = [conditions_of(data) for data in certificate.runs]
    facts = []
    for key in distinct(key for conditions in by_run for key in conditions):
        texts = [conditions.get(key, not_stated()) for conditions in by_run]
        if len(set(texts)) > 1:
            texts = [f"{text} ({_which_run(data)})" for text, data in zip(texts, certificate.runs, strict=True)]
        facts.append((capitalised(term(key)), "; ".join(distinct(texts))))
    warning = " ".join(certificate.limitations("conditions"))
    return Section(phrase("Conditions"), facts, warning=warning, compact=True)


def _front_page(certificate: Certificate) -> list[Section]:
    sections = [_identification(certificate)]
    conformity = _conformity(certificate)
    if conformity.lead or conformity.warning:
        sections.append(conformity)
    return [*sections, _uncertainty(certificate), _traceability(certificate), _conditions(certificate)]


def _shift_cells(point: Row, data: RunData) -> list[str]:
    """Each figure is rounded as it is elsewhere: on the first certificate, in the letter, and in the results."""
    shift = point["possible_shift"]
    as_measured = point | {"uncertainty_pa": point["uncertainty_pa"] - shift, "possible_shift": 0.0}
    measured, widened = marks.printed_uncertainty(as_measured, data), marks.printed_uncertainty(point, data)
    show_measured, show_widened = matched(measured, data.size), matched(widened, data.size)
    return [
        show_widened(point["reference_pressure_pa"]),
        show_measured(measured),
        at_most(shift / data.size),
        show_widened(widened),
    ]


def _possible_shifts(data: RunData) -> Section:
    """Shows the working of an amendment's U, where that is a pressure."""
    points = gauge_points(data, "mean") + by_point(data["generated_pressure_points"] + data["comparison_points"])
    names = (phrase("Reference pressure"), phrase("U as measured"), phrase("Possible shift"), phrase("U as amended"))
    section = Section(phrase("Possible shift"), headings=[f"{name} [{data.unit}]" for name in names])
    for point in points:
        if "possible_shift" in point:
            section.rows.append(_shift_cells(point, data))
    return section.without_empty_columns(NOTHING)


def _budgets(data: RunData, is_widened: bool) -> list[Section]:
    sections = budget.sections(data)
    for section in sections:
        section.charts = []
        # The page's own note points to a view, which a customer does not have.
        section.note = phrase("The possible shift is not in this budget.") if is_widened else ""
    return sections


def _short_results(data: RunData) -> list[Section]:
    if data["manometer_results"]:
        sections = manometer.short_sections(data)
    else:
        sections = [section for section in run.sections(data, budgets=False) if not section.is_working]
    for section in sections:
        section.charts = []
    return sections


def _results(certificate: Certificate, data: RunData) -> list[Section]:
    settings = certificate.lab.certificates
    is_short = settings.layout == "short"
    sections = _short_results(data) if is_short else run.sections(data, budgets=False)
    if (shifts := _possible_shifts(data)).rows:
        sections.append(shifts)
    if settings.budgets and not is_short:
        sections += _budgets(data, is_widened=bool(certificate.moves))
    if len(certificate.runs) > 1:
        for section in sections:
            section.title += f", {_which_run(data)}"
    return sections


def _method(certificate: Certificate) -> Section:
    paragraphs = distinct(text for data in certificate.runs for text in method_of(data))
    return Section(phrase("Method"), lead="\n".join(paragraphs))


def _further_pages(certificate: Certificate) -> list[Section]:
    sections = [section for data in certificate.runs for section in _results(certificate, data)]
    if certificate.remarks:
        sections.append(Section(phrase("Remarks"), lead="\n".join(certificate.remarks)))
    clauses = "\n".join(certificate.lab.certificates.clauses)
    return [*sections, Section("", lead=clauses, note=f"{phrase('End of certificate.')} {certificate.source}")]


def certificate_pdf(certificate: Certificate, stationery: Stationery) -> bytes:
    is_short = certificate.lab.certificates.layout == "short"
    front, further = _front_page(certificate), _further_pages(certificate)
    if is_short:
        front.append(_method(certificate))
    else:
        further.insert(0, _method(certificate))
    is_amendment = bool(certificate.replaces)
    cover = Cover(
        title=phrase("Amendment to a calibration certificate") if is_amendment else phrase("Calibration certificate"),
        reference=phrase("Certificate {number}", number=certificate.number),
        is_draft=not certificate.approver,
        signatures=((phrase("Approved by"), certificate.approver or ""),),
        sign_after=len(front),
        accreditation=certificate.lab.accreditation,
        is_dense=is_short,
    )
    return to_pdf(cover, certificate.lab, [*front, *further], stationery)
