"""A sheet that is no run, but has most of the last run's headings, is not passed over as notes."""

from runfiles.formats.grid import Grid, Row
from runfiles.layout.headings import of_one_run
from runfiles.layout.tables import find_layout
from schemas.errors import Fault
from schemas.findings.reading import VALUES_IN_NO_RUN
from schemas.kinds import KINDS
from schemas.runs import ParsedFile, Run
from schemas.settings import Lab
from schemas.sheet_results import is_sheet_result

_Heading = tuple[str, int]  # a field's name, and its series


def _repeats_in_order(rows: list[list[str]], earlier_rows: list[Row]) -> bool:
    """So does a copy of some columns for a chart, and so does a blank form."""
    remaining = (set(cells) for _, cells in earlier_rows)  # each search goes on where the last one ended
    return all(any(earlier.issuperset(cells) for earlier in remaining) for cells in rows)


def _could_continue(run: Run, headings: set[_Heading], rows: list[list[str]], rows_of_run: list[Row]) -> bool:
    """Tells whether a table with other headings than the run's has most of them, or further series, and new rows."""
    fields_of_run = {name for name, _ in run.headings}
    fitting = {(name, series) for name, series in headings if series and name in fields_of_run}
    fitting |= headings & run.headings.keys()
    if 2 * len(fitting) <= len(run.headings) or not run.headings:
        return False
    could_be_a_copy = headings <= run.headings.keys()
    return not _repeats_in_order(rows, rows_of_run if could_be_a_copy else [])


def _adds_to_last_run(rows: list[list[str]], parsed: ParsedFile, rows_by_sheet: dict[str, list[Row]]) -> bool:
    """It does not if the runs have all of these rows, or if a refused run stands between."""
    order = list(rows_by_sheet)
    last = order.index(parsed.runs[-1].sheet_name)
    if any(order.index(run.sheet_name) > last for run in parsed.flawed):
        return False
    rows_read = [set(cells) for run in parsed.runs for _, cells in rows_by_sheet[run.sheet_name]]
    return not all(any(row.issuperset(cells) for row in rows_read) for cells in rows)


def check_continuation(grid: Grid, grids: list[Grid], parsed: ParsedFile, lab: Lab) -> list[Fault]:
    """With further columns it may be the lab's working, and has no fault; the last run may then get a finding."""
    if not parsed.runs:
        return []
    run = parsed.runs[-1]
    tables = find_layout(grid, KINDS[run.kind], lab).tables
    if not tables or not tables[0].rows:
        return []
    headings: set[_Heading] = set()
    other_columns: set[int] = set()
    for index, label in enumerate(of_one_run(tables[0].labels, None)):
        if label.field and not is_sheet_result(label.field):
            headings.add((label.field.name, label.series))
        elif label.name:
            other_columns.add(index)
    rows = []
    for _, cells in tables[0].rows:
        values = [cell for index, cell in enumerate(cells) if cell and index not in other_columns]
        if len(values) > 1:
            rows.append(values)

    rows_by_sheet = {other.name: other.rows for other in grids}
    has_same_headings = headings == run.headings.keys()
    if not has_same_headings and not _could_continue(run, headings, rows, rows_by_sheet[run.sheet_name]):
        return []
    adds_rows = _adds_to_last_run(rows, parsed, rows_by_sheet)
    if other_columns and not has_same_headings:
        if adds_rows:
            run.findings.append(VALUES_IN_NO_RUN.of(sheet=grid.name))
        return []

    target = f'the sheet "{run.sheet_name}"'
    if adds_rows:
        target += ", which lacks them"
    message = f"these rows are in no run: move them to {target}, or give this one its keys"
    if not has_same_headings:
        message += ". A copy for a chart belongs right after its run's sheet"
    first_line, _ = tables[0].rows[0]
    return [Fault(message, "kind", first_line, sheet=grid.name, continues=run.sheet if adds_rows else None)]
