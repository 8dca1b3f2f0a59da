"""A sheet that is no run, but has most of the last run's headings, is not passed over as notes."""

from runfiles.grid import Row, Sheet
from runfiles.layout import find_layout
from schemas.errors import Fault
from schemas.kinds import KINDS
from schemas.runs import Run
from schemas.settings import Lab


def _adds_to(rows: list[list[str]], former_rows: list[Row]) -> bool:
    """A blank form does not, nor a copy of some columns for a chart, which has the former rows in their order."""
    former = (set(cells) for _, cells in former_rows)
    return not all(any(each.issuperset(cells) for each in former) for cells in rows)


def continued(sheet: Sheet, sheets: list[Sheet], earlier: list[Run], lab: Lab) -> list[Fault]:
    """With columns of its own it may be the lab's working, and the last run gets a finding in place of a fault."""
    if not (earlier and (layout := find_layout(sheet, KINDS[earlier[-1].kind], lab)).rows):
        return []
    run, labels = earlier[-1], layout.labels
    headings, former = {(label.field.name, label.series) for label in labels if label.field}, run.headings.keys()
    message = f'these rows are in no run: move them to the sheet "{run.sheet}", or give this one its keys'
    if headings != former:
        own_columns = {index for index, label in enumerate(labels) if label.name and not label.field}
        known = ([cell for at, cell in enumerate(cells) if cell and at not in own_columns] for _, cells in layout.rows)
        rows = [cells for cells in known if len(cells) > 1]
        copied = next(each.rows for each in sheets if each.name == run.sheet) if headings <= former else []
        further_series = {each for each in headings - former if each[1] and each[0] in dict(former)}
        if not (2 * len((headings & former) | further_series) > len(former) > 0 and _adds_to(rows, copied)):
            return []
        if own_columns:
            read = [
                set(cells) for each in sheets if each.name in {one.sheet for one in earlier} for _, cells in each.rows
            ]
            if not all(any(each.issuperset(cells) for each in read) for cells in rows):
                run.findings.append(("not_used", f'The sheet "{sheet.name}" has values that are in no run'))
            return []
        message += ". A copy for a chart belongs right after its run's sheet"
    return [Fault(message, "kind", layout.rows[0][0], sheet=sheet.name)]


def cut_short(run: Run, sheet: Sheet) -> Fault:
    """Without its further rows, a run could pass where it should fail."""
    return run.locate(f'the sheet "{sheet.name}" seems to carry this run on: mend that first', "table")
