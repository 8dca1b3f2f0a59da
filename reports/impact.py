"""A recall: the runs that relied on a reference while it moved."""

from reports.numbers import NOTHING, significant, unit_text
from reports.section import Link, Row, Section, instrument_link, run_page
from reports.verdicts import verdict_text

_HEADINGS = (
    "Run",
    "Instrument",
    "Kind",
    "Relied on it",
    "Could be off by",
    "Relative [ppm]",
    "Verdict",
    "Certificate",
    "Customer",
)
_HOW_TO_READ = (
    "The figures take the whole move as having happened before the run; "
    "a positive one means that the reference pressure was stated too high."
)
_MAY_BE_CHANCE = "Among so many values, a move of this size can be chance."


def _verdict(run: Row) -> str:
    if run["undecided_reason"]:
        return verdict_text(run["conformity"], f"undecided: {run['undecided_reason']}")
    if run["verdict_changes"]:
        return verdict_text(run["conformity"], f"would be {run['conformity_if_corrected']}")
    if run["conformity"]:
        return verdict_text(run["conformity"], remark="stands")
    return ""


def _shift(run: Row) -> str:
    if run["shift_pa"] is None:
        return NOTHING
    in_unit = run["shift_pa"] / (run["pressure_unit_pa"] or 1.0)
    return f"{significant(in_unit, signed=True)} {unit_text(run['pressure_unit'] or 'Pa')}"


def _cells(run: Row) -> list[str]:
    shift_ppm = None if run["relative_shift"] is None else 1e6 * run["relative_shift"]
    return [
        Link(run["run_date"], run_page(run["run_id"])),
        instrument_link(run["instrument"]),
        run["kind"],
        "directly" if run["depth"] == 1 else f"through {run['via']}",
        _shift(run),
        significant(shift_ppm, signed=True),
        _verdict(run),
        run["certificate_number"] or NOTHING,
        run["customer"] or NOTHING,
    ]


def runs_of(event: Row, recalled_runs: list[Row]) -> list[Row]:
    return [
        run for run in recalled_runs if (run["reference"], run["to_date"]) == (event["reference"], event["to_date"])
    ]


def recall_section(event: Row, listed_runs: list[Row]) -> Section:
    """The counts are those of `event`, a row of record.recall_events, however few of its runs are listed."""
    notes = []
    if listed_runs:
        notes.append(_HOW_TO_READ)
    if not event["significant"]:
        notes.append(_MAY_BE_CHANCE)
    return Section(
        f"{event['reference']} moved between {event['from_date']} and {event['to_date']}",
        lead=event["counts_in_words"],
        headings=list(_HEADINGS),
        rows=[_cells(run) for run in listed_runs],
        words=(0, 1, 2, 3, 6, 7, 8),
        note=" ".join(notes),
    ).without_empty_columns(NOTHING)
