"""The validation record as a PDF: its result first, and then each printed figure beside ours."""

from reports.documents.pdf import Cover, to_pdf
from reports.section import Section
from schemas import __version__
from schemas.settings import Settings
from schemas.validation_record import Comparison, Figure, SheetAgreement, ValidationRecord

_METHOD = (
    "The worked examples of four publications, and B12 for two simulated balances, were written as run files and sent "
    "through a night on this machine. Each printed figure was then compared with the one in the warehouse. Two figures "
    "agree if they differ by no more than half a unit of the last printed digit, unless a note says otherwise."
)
_SCOPE = (
    "This shows that the installed program reproduces these examples (ISO/IEC 17025 §7.11.2). It does not cover modes "
    "for which the publications give no example, the drift analysis other than B12, or the lab's own settings and "
    "forms. Repeat it after each upgrade, and on each machine."
)
_DIFFERS = "differs"
_FILES_LISTED = 25


def _with_minus(text: str) -> str:
    return text.replace("-", "−")


def _ours(figure: Figure) -> str:
    """Writes our value as the printed one is written, with one digit more."""
    if figure.ours is None:
        return "none"
    if isinstance(figure.ours, str):
        return figure.ours
    _, marker, exponent = figure.expected.partition("e")
    power = int(exponent or 0)
    decimals = power - figure.last_digit + 1
    return _with_minus(f"{figure.ours / 10.0**power:z.{decimals}f}{marker}{exponent}")


def _expected(figure: Figure, remarks: list[str]) -> str:
    mark = "*" * (remarks.index(figure.remark) + 1) if figure.remark else ""
    return _with_minus(figure.expected) + mark


def _in_a_table(figure: Figure) -> str:
    return _ours(figure) if figure.agrees else f"{_ours(figure)} {_DIFFERS}"


def _section(comparison: Comparison) -> Section:
    remarks = list(dict.fromkeys(figure.remark for figure in comparison.figures if figure.remark))
    note = " ".join(f"{'*' * number} {remark}" for number, remark in enumerate(remarks, 1))
    section = Section(comparison.title, lead=comparison.lead, note=note)
    if comparison.named:
        section.headings, section.words = ["Quantity", "Expected", "crossfloat", "Result"], (0, 3)
        for name, figure in comparison.named.items():
            section.rows.append(
                [name, _expected(figure, remarks), _ours(figure), "agrees" if figure.agrees else _DIFFERS]
            )
    else:
        section.headings, section.words = ["", *(comparison.headings or ())], (0,)
        for row in comparison.rows or ():
            section.rows.append(["Guide", *(_expected(figure, remarks) if figure else "" for figure in row)])
            section.rows.append(["Ours", *(_in_a_table(figure) if figure else "" for figure in row)])
    return section


def _result(record: ValidationRecord) -> Section:
    facts = [("Date", str(record.day)), *record.installation.items()]
    if not record.differing:
        noted = sum(bool(figure.remark) for part in record.comparisons for figure in part.figures)
        lead = f"All {record.compared:,} figures agree. {noted} of them have a note, which says what is allowed for."
        return Section("Result: passed", facts, lead=lead)
    failed = [part.title for part in record.comparisons if not all(figure.agrees for figure in part.figures)]
    return Section(
        "Result: failed",
        facts,
        lead=f"Figures that differ: {record.differing:,} of {record.compared:,}. Do not use this installation.",
        warning=f"See {'; '.join(failed)}.",
    )


def _sheets(sheets: SheetAgreement) -> Section:
    title = "The lab's own spreadsheets"
    if not sheets.runs:
        return Section(title, lead="No run file has worked out results of its own, so there is nothing to compare.")
    section = Section(
        title,
        lead="Where a run file has worked out a mean, an error or a verdict, it was compared with crossfloat's.",
        facts=[
            ("Runs with such results", f"{sheets.runs:,}"),
            ("Results that agree", f"{sheets.agreed:,} of {sheets.compared:,}"),
        ],
    )
    if sheets.differing:
        section.headings, section.words = ["File with a difference", "Compared", "Agree"], (0,)
        section.rows = [
            [path, str(compared), str(agreed)] for path, compared, agreed in sheets.differing[:_FILES_LISTED]
        ]
        section.note = (
            f"Files with a difference: {len(sheets.differing):,}. The view sheet_checks lists the cells. "
            "A difference may be the spreadsheet's fault, so it does not fail this validation."
        )
    return section


def validation_pdf(record: ValidationRecord, lab: Settings) -> bytes:
    front = [_result(record), Section("Method", lead=_METHOD), Section("Scope", lead=_SCOPE)]
    if record.sheets:
        front.append(_sheets(record.sheets))
    cover = Cover(
        title="Software validation record",
        reference=f"Validation of crossfloat {__version__}, {record.day}",
        signatures=(("Reviewed by", ""),),
        sign_after=len(front),
    )
    return to_pdf(cover, lab, [*front, *map(_section, record.comparisons)])
