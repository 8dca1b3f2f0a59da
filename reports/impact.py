"""A recall: the runs that relied on a reference while it moved, or on a standard or equipment that failed."""

from reports.numbers import NOTHING, at_most, significant, unit_text
from reports.section import Link, Row, Section, instrument_link, instrument_page, run_page
from reports.verdicts import Flagged, verdict_text

_HEADINGS = (
    "Run",
    "Instrument",
    "Condition",
    "Through",
    "Could be off by",
    "Shift / U",
    "Verdict",
    "Certificate",
    "Customer",
    "State",
)
_HOW_TO_READ = (
    "The figures take the whole move as having happened before the run; "
    "a positive one means that the reference pressure was stated too high. "
    "Shift / U is taken at the point where it is largest."
)
_NOT_SIZED = "How far these runs may be off is not known, so a person must decide on each."
_MAY_BE_CHANCE = "Among so many values, a move of this size can be chance."
_STATES = {
    "open": "Open: nobody has acted on it yet",
    "cleared": "Cleared by a later check",
    "negligible": "Negligible: nothing needs to be done",
    "informed": "The customer was informed on {closed_on}",
    "amended": "Its certificate was amended on {closed_on}",
    "cancelled": "Its certificate was cancelled on {closed_on}",
    "accepted": "Accepted on {closed_on}",
}


def _anchor(event: Row) -> str:
    return f"recall-{event['to_date']}"


def _verdict(run: Row) -> str:
    if run["cause"] != "moved":
        return verdict_text(run["conformity"], "undecided" if run["ground"] else None)
    if run["undecided_reason"]:
        return verdict_text(run["conformity"], f"undecided: {run['undecided_reason']}")
    if run["verdict_changes"]:
        return verdict_text(run["conformity"], f"would be {run['conformity_if_corrected']}")
    if run["conformity"]:
        return verdict_text(run["conformity"], remark="stands")
    return ""


def _in_unit(run: Row, pressure_pa: float) -> float:
    size: float = run["pressure_unit_pa"] or 1.0
    return pressure_pa / size


def _unit(run: Row) -> str:
    return unit_text(run["pressure_unit"] or "Pa")


def _signed_bound(shift: float) -> str:
    """Its size is rounded up, as in the customer's letter."""
    if shift == 0:
        return "0"
    return f"{'+' if shift > 0 else '−'}{at_most(abs(shift))}"


def _shift(run: Row) -> str:
    if run["shift_pa"] is not None:
        return f"{_signed_bound(_in_unit(run, run['shift_pa']))} {_unit(run)}"
    if run["relative_shift"] is not None:
        return f"{_signed_bound(1e6 * run['relative_shift'])} ppm"
    return NOTHING


def _cells(run: Row) -> list[str]:
    ratio = run["shift_over_uncertainty"]
    return [
        Link(run["run_date"], run_page(run["run_id"])),
        instrument_link(run["instrument"]),
        run["condition"] or ("" if run["kind"] == "manometer" else run["kind"]),
        instrument_link(run["via"]) if run["depth"] > 1 else "",
        _shift(run),
        NOTHING if ratio is None else f"{ratio:.2f}",
        _verdict(run),
        run["certificate_number"] or NOTHING,
        run["customer"] or NOTHING,
        Flagged("open") if run["state"] == "open" else run["state"],
    ]


def _gravest_first(run: Row) -> tuple[object, ...]:
    would_fail = run["verdict_changes"] and run["conformity_if_corrected"] == "fail"
    gravity = (not would_fail, not run["verdict_changes"], run["ground"] is None)
    return (*gravity, run["run_date"], run["instrument"], run["condition"] or "", run["run_id"])


def runs_of(event: Row, recalled_runs: list[Row]) -> list[Row]:
    """Passes that would be fails come first, then the other changed verdicts, and then the other doubts."""
    wanted = (event["reference"], event["cause"], event["to_date"])
    its_runs = [run for run in recalled_runs if (run["reference"], run["cause"], run["to_date"]) == wanted]
    return sorted(its_runs, key=_gravest_first)


def recall_section(event: Row, listed_runs: list[Row]) -> Section:
    """The counts are those of `event`, a row of record.recall_events, however few of its runs are listed."""
    notes = []
    if listed_runs:
        notes.append(_HOW_TO_READ if event["cause"] == "moved" else _NOT_SIZED)
    if not event["significant"]:
        notes.append(_MAY_BE_CHANCE)
    lead = event["counts_in_words"]
    if event["closed_on"]:
        lead += f" The recall was closed on {event['closed_on']}."
    return Section(
        f"{event['reference']} {event['event_in_words']}",
        lead=lead,
        headings=list(_HEADINGS),
        rows=[_cells(run) for run in listed_runs],
        words=(0, 1, 2, 3, 6, 7, 8, 9),
        note=" ".join(notes),
        anchor=_anchor(event),
    ).without_empty_columns(NOTHING)


def _how_far_off(run: Row) -> str:
    """Tells the shift at the point where it is largest beside U."""
    if not run["is_sized"]:
        return ""
    shift_pa, ratio = run["point_shift_pa"], run["shift_over_uncertainty"]
    if shift_pa is None:
        size = f"Its reference may have been off by {_shift(run)}"
        return f"{size}." if ratio is None else f"{size}, which is {ratio:.2f} times its U."
    unit = _unit(run)
    point = f"{significant(_in_unit(run, run['point_pressure_pa']), 3)} {unit}"
    shift = f"{at_most(abs(_in_unit(run, shift_pa)))} {unit} too {'low' if shift_pa < 0 else 'high'}"
    size = f"At {point}, this run's reference pressure may have been stated {shift}"
    if ratio is None:
        return f"{size}."
    return f"{size}, where U is {significant(_in_unit(run, run['point_uncertainty_pa']))} {unit}."


def banner(run: Row) -> Section:
    """Heads a recalled run's page. `run` is its row of record.recall_states, with the event's words and the doubt."""
    sentences = [f"{run['reference']} {run['event_in_words']}.", _how_far_off(run)]
    recall_page = f"{instrument_page(run['reference'])}#{_anchor(run)}"
    facts = [
        ("State", _STATES[run["state"]].format(closed_on=run["closed_on"])),
        ("Recall", Link(f"All runs that relied on {run['reference']}", recall_page)),
    ]
    section = Section("This run was recalled", facts)
    if run["sentence"]:
        section.warning = " ".join(filter(None, [*sentences, f"{run['sentence']}."]))
    else:
        outcome = "Its verdict stands." if run["conformity_if_corrected"] else "Its result is not in doubt."
        section.lead = " ".join(filter(None, [*sentences, outcome]))
    return section
