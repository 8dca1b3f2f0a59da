"""Finds the stored files that this version reads otherwise than the one that took them in.

Only those are evaluated again, so that an upgrade changes no result that was read rightly.
"""

from flows import batches
from flows.ingest import Night
from schemas.kinds import KINDS
from schemas.runs import ParsedFile, Run
from warehouse import files, readings, sheets
from warehouse.readings import Reading


def _has_other_keys(run: Run, stored: Reading) -> bool:
    """The record also keeps the range of some columns as keys."""
    if stored.keys is None:
        return False
    columns = {name for name, _ in run.headings}
    before = {tuple(written) for written in stored.keys if written[0] not in columns}
    return before != {tuple(written) for written in run.written if written.key not in columns}


def _may_differ(run: Run, stored: Reading) -> bool:
    """No id covers a sheet's own results, and the run id does not cover the columns that are newer than it."""
    if run.run_id != stored.run_id or run.sheet_results or _has_other_keys(run, stored):
        return True
    if stored.content_id:
        return run.content_id != stored.content_id
    return any(KINDS[run.kind].by_column[column].later for column, _ in run.table)


def _reads_otherwise(file: ParsedFile, stored: dict[str, Reading]) -> bool:
    runs = {run.sheet: run for run in file.runs}
    return any(sheet not in runs or _may_differ(runs[sheet], reading) for sheet, reading in stored.items())


def misread_files(night: Night) -> list[tuple[int, str | None]]:
    """Lists each with a kind of run that it holds."""
    kind_by_file = dict(sheets.live_files(night.store))
    stored = readings.by_file_and_sheet(night.store)
    known_sheets = readings.sheet_names(night.store)
    misread = []
    for file_id, file in files.stored_files(night.store, kind_by_file):
        parsed = batches.parse(file, night.lab)
        names = [*parsed.faults, *(run.sheet for run in parsed.runs)]
        has_a_new_sheet = any((file_id, name) not in known_sheets for name in names)
        if has_a_new_sheet or _reads_otherwise(parsed, stored.get(file_id, {})):
            misread.append((file_id, kind_by_file[file_id]))
    return sorted(misread)
