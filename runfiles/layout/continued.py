"""A sheet that is no run, but has most of the last run's headings, is not passed over as notes."""

from dataclasses import replace

from runfiles.formats.grid import Row, Sheet
from runfiles.layout.headings import of_one_run
from runfiles.layout.tables import find_layout
from schemas.claims import is_claim
from schemas.errors import Fault
from schemas.kinds import KINDS
from schemas.runs import PART, ParsedFile
from schemas.settings import Lab


def _adds_to(rows: list[list[str]], former_rows: list[Row]) -> bool:
    """A blank form does not, nor a copy of some columns for a chart, which has the former rows in their order."""
    former = (set(cells) for _, cells in former_rows)
    return not all(any(each.issuperset(cells) for each in former) for cells in rows)


def continued(sheet: Sheet, sheets: list[Sheet], parsed: ParsedFile, lab: Lab) -> list[Fault]:
    """With columns of its own it may be the lab's working, and has no fault; the last run may then get a finding."""
    if not (parsed.runs and (tables := find_layout(sheet, KINDS[parsed.runs[-1].kind], lab).tables) and tables[0].rows):
        return []
    layout, name = (
        replace(tables[0], labels=of_one_run(tables[0].labels, None)),
        parsed.runs[-1].sheet.partition(PART)[0],
    )
    run, labels, rows_of = parsed.runs[-1], layout.labels, {each.name: each.rows for each in sheets}
    headings, former = (
        {(label.field.name, label.series) for label in labels if label.field and not is_claim(label.field)},
        run.headings.keys(),
    )
    own_columns = {
        index for index, label in enumerate(labels) if label.name and (not label.field or is_claim(label.field))
    }
    known = ([cell for at, cell in enumerate(cells) if cell and at not in own_columns] for _, cells in layout.rows)
    rows = [cells for cells in known if len(cells) > 1]
    if headings != former:
        further_series = {each for each in headings - former if each[1] and each[0] in dict(former)}
        copied = rows_of[name] if headings <= former else []
        if not (2 * len((headings & former) | further_series) > len(former) > 0 and _adds_to(rows, copied)):
            return []
    read = [set(cells) for each in parsed.runs for _, cells in rows_of[each.sheet.partition(PART)[0]]]
    order = list(rows_of)
    of_another_run = any(order.index(each.sheet.partition(PART)[0]) > order.index(name) for each in parsed.flawed)
    adds = not (of_another_run or all(any(each.issuperset(cells) for each in read) for cells in rows))
    if own_columns and headings != former:
        if adds:
            run.findings.append(("not_used", f'The sheet "{sheet.name}" has values that are in no run'))
        return []
    target = f'the sheet "{name}"' + ", which lacks them" * adds
    message = f"these rows are in no run: move them to {target}, or give this one its keys"
    if headings != former:
        message += ". A copy for a chart belongs right after its run's sheet"
    return [Fault(message, "kind", layout.rows[0][0], sheet=sheet.name, continues=run.sheet if adds else None)]
