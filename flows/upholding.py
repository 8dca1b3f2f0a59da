"""Decides what becomes of a stored run that is refused when it is read again.

If the lab has caused that, by its settings or its certificates, the run is retired. If crossfloat has, by a bug or by
being stricter than the version that accepted it, the run is upheld: it keeps its results, and is in doubt.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from flows import batches
from flows.batches import Job
from runfiles.lab.labfiles import parse_lab
from schemas.errors import Code, CrossfloatError, Fault
from schemas.runs import Run
from schemas.settings import Lab
from warehouse import dependencies, files, nights, sheets
from warehouse.database import Database

JobMaker = Callable[[Lab, Sequence[Run]], Job]
_NEVER_RETIRE = {Code.INTERNAL_ERROR, Code.REGISTER, Code.FORM}
_OF_A_STANDARD = {Code.NO_CERTIFICATE, Code.NOT_EVALUATED}


def _accepted_under(
    store: Database, lab: Lab, stored: Sequence[sheets.Accepted], make_job: JobMaker | None
) -> set[int]:
    """Picks the sheets that this version accepts under these settings. Without `make_job` they are only parsed."""
    contents = files.stored_files(store, {sheet.file_id for sheet in stored})
    parsed = {(file_id, run.sheet): run for file_id, file in contents for run in batches.parse(file, lab).runs}
    by_kind: dict[str, dict[int, Run]] = defaultdict(dict)
    for sheet in stored:
        if run := parsed.get((sheet.file_id, sheet.sheet)):
            by_kind[run.kind][sheet.sheet_id] = run
    accepted: set[int] = set()
    for runs_by_sheet in by_kind.values():
        faults = {}
        if make_job:
            faults = batches.evaluate(batches.validate(make_job(lab, list(runs_by_sheet.values())))).faults
        accepted.update(sheet_id for number, sheet_id in enumerate(runs_by_sheet) if number not in faults)
    return accepted


def sheets_to_uphold(
    store: Database, night_id: int, faults: Mapping[int, Sequence[Fault]], make_job: JobMaker | None = None
) -> set[int]:
    """Takes tonight's faults by sheet id, and picks the accepted sheets that keep their results in spite of them."""
    accepted_before = sheets.accepted(store, "sheet_id", faults)
    if not accepted_before:
        return set()
    retired = set()
    by_earlier_settings = defaultdict(list)
    has_other_certificates = dependencies.with_other_certificates(store, night_id)
    for sheet in accepted_before:
        codes = {fault.code for fault in faults[sheet.sheet_id]}
        if codes & _NEVER_RETIRE:
            continue
        if codes & _OF_A_STANDARD and sheet.sheet_id in has_other_certificates:
            retired.add(sheet.sheet_id)
        elif sheet.earlier_settings:
            by_earlier_settings[sheet.earlier_settings].append(sheet)
    # If a sheet still passes under the settings that gave its results, the change of settings has caused its faults.
    for digest, stored in by_earlier_settings.items():
        try:
            earlier_lab = parse_lab(nights.stored_settings(store, digest))
        except CrossfloatError:  # this version is stricter about those settings too
            continue
        retired |= _accepted_under(store, earlier_lab, stored, make_job)
    return {sheet.sheet_id for sheet in accepted_before} - retired
