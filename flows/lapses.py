"""Decides what becomes of a stored run that is refused when it is read again.

If the lab has caused that, by its settings or its certificates, the run is retired. If crossfloat has, by a bug or by
being stricter than the version that accepted it, the run keeps its results and is in doubt.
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

_NEVER_RETIRE = {Code.INTERNAL_ERROR, Code.REGISTER}
_OF_A_STANDARD = {Code.NO_CERTIFICATE, Code.NOT_EVALUATED}


def _accepted_under(
    store: Database, lab: Lab, stored: Sequence[sheets.Accepted], job_of: Callable[[Lab, Sequence[Run]], Job] | None
) -> set[int]:
    """Picks the sheets that this version accepts under these settings. Without `job_of` they are only parsed."""
    parsed = files.stored_files(store, {each.file_id for each in stored})
    runs = {(file_id, run.sheet): run for file_id, file in parsed for run in batches.parse(file, lab).runs}
    by_kind: dict[str, dict[int, Run]] = defaultdict(dict)
    for each in stored:
        if run := runs.get((each.file_id, each.sheet)):
            by_kind[run.kind][each.sheet_id] = run
    accepted: set[int] = set()
    for own in by_kind.values():
        refused = batches.evaluate(batches.validate(job_of(lab, list(own.values())))).faults if job_of else {}
        accepted.update(sheet_id for number, sheet_id in enumerate(own) if number not in refused)
    return accepted


def upheld(
    store: Database,
    night_id: int,
    faults: Mapping[int, Sequence[Fault]],
    job_of: Callable[[Lab, Sequence[Run]], Job] | None = None,
) -> set[int]:
    """Takes tonight's faults by sheet id, and picks the accepted sheets that keep their results in spite of them."""
    if not (lapsed := sheets.accepted(store, "sheet_id", faults)):
        return set()
    retired, by_settings = set(), defaultdict(list)
    other_certificates = dependencies.with_other_certificates(store, night_id)
    for each in lapsed:
        codes = {fault.code for fault in faults[each.sheet_id]}
        if codes & _NEVER_RETIRE:
            continue
        if codes & _OF_A_STANDARD and each.sheet_id in other_certificates:
            retired.add(each.sheet_id)
        elif each.earlier_settings:
            by_settings[each.earlier_settings].append(each)
    for digest, own in by_settings.items():
        try:
            earlier = parse_lab(nights.stored_settings(store, digest))
        except CrossfloatError:  # this version is stricter about those settings too
            continue
        retired |= _accepted_under(store, earlier, own, job_of)
    return {each.sheet_id for each in lapsed} - retired
