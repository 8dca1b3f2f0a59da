"""What a lab sends when results are in doubt: the notice of a cancellation, and a recall's letters and workbook."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from itertools import groupby
from operator import itemgetter

from reports.documents.pdf import Cover, Stationery, to_pdf
from reports.language import day, deferred, joined_by_and, phrase, term
from reports.numbers import NOTHING, at_most, significant, unit_text
from reports.section import Row, Section
from reports.workbook import Tab, workbook
from schemas.settings import Settings
from warehouse.notices import Cancellation

_EVENTS = {
    "moved": deferred("Our standard {reference} was found on {to_date} to have moved."),
    "failed check": deferred("Our standard {reference} failed an intermediate check on {to_date}."),
    "failed equipment": deferred("Our instrument {reference} failed its calibration on {to_date}."),
}


def cancellation_pdf(cancellation: Cancellation, runs: Sequence[Row], lab: Settings, stationery: Stationery) -> bytes:
    """`runs` are the certificate's rows of the register, each with its `address` and `serial`."""
    certificate = runs[0]
    addresses = [run["address"] for run in runs if run["address"]]
    serials = [run["serial"] for run in runs if run["serial"]]
    facts = [
        (phrase("Certificate number"), cancellation.number),
        (phrase("Date of issue"), day(certificate["issued_on"])),
        (phrase("Customer"), "\n".join([certificate["customer"] or phrase("not stated"), *addresses[-1:]])),
        (phrase("Item"), certificate["instrument"]),
        (phrase("Serial number"), serials[-1] if serials else phrase("not stated")),
        (phrase("Date of calibration"), joined_by_and([*map(day, sorted({run["run_date"] for run in runs}))])),
        (phrase("Date of cancellation"), day(cancellation.cancelled_on)),
        (phrase("Reason"), cancellation.reason),
    ]
    lead = phrase(
        "Certificate {number} is cancelled, and is no longer valid. Please do not rely on its results, "
        "and mark or destroy every copy of it, on paper or as a file. Its number will not be used again.",
        number=cancellation.number,
    )
    cover = Cover(
        title=phrase("Cancellation of a calibration certificate"),
        reference=phrase("Cancellation of certificate {number}", number=cancellation.number),
        signatures=((phrase("Approved by"), cancellation.approver),),
        sign_after=2,
        accreditation=lab.accreditation,
    )
    return to_pdf(cover, lab, [Section("", lead=lead), Section("", facts)], stationery)


def _pressure(value_pa: float, run: Row, show: Callable[[float], str]) -> str:
    size = value_pa / (run["pressure_unit_pa"] or 1.0)
    return f"{show(size)} {unit_text(run['pressure_unit'] or 'Pa')}"


def _shift_cells(run: Row) -> list[str]:
    """Gives the point where the shift weighs most against U, the shift there, and that U."""
    if not run["is_sized"]:
        return [NOTHING, phrase("not known"), NOTHING]
    if run["point_shift_pa"] is not None and run["point_uncertainty_pa"]:
        shift, uncertainty = abs(run["point_shift_pa"]), run["point_uncertainty_pa"]
        place = _pressure(run["point_pressure_pa"], run, partial(significant, digits=4))
        return [place, _pressure(shift, run, at_most), _pressure(uncertainty, run, significant)]
    if run["shift_pa"] is not None:
        return [NOTHING, _pressure(abs(run["shift_pa"]), run, at_most), NOTHING]
    shift_ppm, ratio = 1e6 * abs(run["relative_shift"] or 0.0), run["shift_over_uncertainty"]
    return [NOTHING, f"{at_most(shift_ppm)} ppm", f"{significant(shift_ppm / ratio)} ppm" if ratio else NOTHING]


def _effect_on_verdict(run: Row) -> str:
    if not run["conformity"]:
        return phrase("none was given")
    verdict, corrected = term(run["conformity"]), run["conformity_if_corrected"]
    if not corrected:
        return phrase("{verdict}, now undecided", verdict=verdict)
    if corrected == run["conformity"]:
        return phrase("{verdict}, stands", verdict=verdict)
    return phrase("{verdict}, would be {corrected}", verdict=verdict, corrected=term(corrected))


def _cells(run: Row) -> list[str]:
    calibrated = day(run["run_date"])
    if run["condition"]:
        calibrated += f"\n{term(run['condition'])}"
    item = f"{run['instrument']}\n{run['serial']}" if run["serial"] else run["instrument"]
    return [item, run["certificate_number"] or NOTHING, calibrated, *_shift_cells(run), _effect_on_verdict(run)]


def _event(runs: list[Row]) -> Section:
    event = runs[0]
    sentences = [phrase(_EVENTS[event["cause"]], reference=event["reference"], to_date=event["to_date"])]
    if event["from_date"]:
        sentences.append(phrase("It was last known to be good on {date}.", date=event["from_date"]))
    sentences.append(phrase("These calibrations of your instruments relied on it, and their results are in doubt."))
    note = ""
    if any(run["is_sized"] for run in runs):
        note = phrase(
            "The possible shift takes the whole move as having happened before the calibration. "
            "It is given where it is largest beside U, the expanded uncertainty of that result."
        )
    headings = [
        phrase("Item and serial number") if any(run["serial"] for run in runs) else phrase("Item"),
        phrase("Certificate"),
        phrase("Calibrated"),
        phrase("At"),
        phrase("Possible shift"),
        "U",
        phrase("Verdict"),
    ]
    rows = [_cells(run) for run in runs]
    section = Section("", lead=" ".join(sentences), headings=headings, rows=rows, words=(0, 1, 2, 6), note=note)
    return section.without_empty_columns(NOTHING)


def letter_pdf(runs: list[Row], written_on: date, lab: Settings, stationery: Stationery) -> bytes:
    """`runs` are those of one customer, in the order of their events."""
    addresses = [run["address"] for run in sorted(runs, key=itemgetter("run_date")) if run["address"]]
    addressee = "\n".join([runs[0]["customer"], *addresses[-1:]])
    advice = phrase(
        "Please check whether this matters to measurements that you have made with these instruments. "
        "Contact us to agree on an amended certificate or a new calibration."
    )
    sections = [
        Section("", [(phrase("Customer"), addressee), (phrase("Date"), day(written_on))]),
        *(_event(list(of_event)) for _, of_event in groupby(runs, itemgetter("to_date", "cause"))),
        Section("", lead=advice),
    ]
    cover = Cover(
        title=phrase("Recall of calibration results"),
        reference=phrase("Recall for {reference} of {date}", reference=runs[0]["reference"], date=written_on),
        signatures=((phrase("For the laboratory"), ""),),
        sign_after=len(sections),
    )
    return to_pdf(cover, lab, sections, stationery)


def recall_workbook(runs: Sequence[Row]) -> bytes:
    """It is the lab's own list, so it is in English."""
    columns = {
        "customer": "Customer",
        "address": "Address",
        "instrument": "Instrument",
        "serial": "Serial number",
        "certificate_number": "Certificate",
        "run_date": "Calibrated",
        "condition": "Condition",
        "reference": "Relied on",
        "cause": "Cause",
        "from_date": "Last good",
        "to_date": "Found",
        "point_pressure_pa": "At [Pa]",
        "point_shift_pa": "Possible shift [Pa]",
        "point_uncertainty_pa": "U [Pa]",
        "shift_over_uncertainty": "Shift over U",
        "conformity": "Verdict",
        "conformity_if_corrected": "Verdict if corrected",
        "undecided_reason": "Why undecided",
        "state": "State",
        "letter": "Letter",
        "run_id": "Run",
    }
    return workbook({"recall": Tab(list(columns.values()), [[run[column] for column in columns] for run in runs])})
