"""The working of each standard's B12 as a sheet of live formulas."""

from itertools import groupby

from xlsxwriter.utility import xl_col_to_name

from reports.section import Row
from reports.workbook import Formula, Tab
from schemas.b12 import IN_BUDGETS
from warehouse.database import Database

_CHANGES = """
    select working.*, display_factor, display_unit
    from b12_working as working
    join stability on stability.instrument = working.instrument and stability.quantity = working.quantity
        and stability.item is not distinct from working.item and stability.unit = working.unit
    where list_contains($quantities, working.quantity)
        and working.instrument in (select instrument from record.profiles where role = 'standard' and not retired)
    order by working.instrument, working.quantity, working.nominal_pressure_pa, working.item, working.unit, to_date desc
"""
_GIVEN = (
    *("instrument", "quantity", "item", "from_date", "to_date", "change", "unit"),
    *("gap_years", "horizon_years", "used", "left_out"),
)
_OF_A_QUANTITY = ("changes_used", "root_mean_square", "factor", "latest_size", "b12", "b12_displayed", "display_unit")
_HEADINGS = (*_GIVEN, "scaled_change", *_OF_A_QUANTITY)
_FIRST_LINE = 2


def _cell(heading: str, line: int) -> str:
    return f"{xl_col_to_name(_HEADINGS.index(heading))}{line}"


def _scaled_change(change: Row, line: int) -> Formula:
    used, size = _cell("used", line), f"ABS({_cell('change', line)})"
    scale = f"SQRT(MAX({_cell('horizon_years', line)}/{_cell('gap_years', line)},1))"
    return Formula(f'=IF({used},{size}*{scale},"")', change["scaled_change"] if change["used"] else "")


def _result(changes: list[Row], line: int) -> list[object]:
    """The cells of `_OF_A_QUANTITY`, which stand on the line of its latest change."""
    last_line = line + len(changes) - 1
    sizes = f"{_cell('scaled_change', line)}:{_cell('scaled_change', last_line)}"
    used = f"{_cell('used', line)}:{_cell('used', last_line)}"
    count, root_mean_square, factor, latest_size, b12 = (_cell(heading, line) for heading in _OF_A_QUANTITY[:5])
    latest = next(change for change in changes if change["used"])
    return [
        Formula(f"=COUNT({sizes})", latest["changes_used"]),
        Formula(f"=SQRT(SUMSQ({sizes})/{count})", latest["root_mean_square"]),
        Formula(f"=1+1/{count}", latest["factor"]),
        Formula(f"=INDEX({sizes},MATCH(TRUE,{used},0))", latest["scaled_change"]),
        Formula(f"=MAX({factor}*{root_mean_square},{latest_size})", latest["b12"]),
        Formula(f"={b12}*{latest['display_factor']:.15G}", latest["b12"] * latest["display_factor"]),
        latest["display_unit"],
    ]


def b12_sheet(database: Database) -> Tab:
    rows: list[list[object]] = []
    all_changes = database.records(_CHANGES, quantities=list(IN_BUDGETS))
    for _, group in groupby(all_changes, lambda row: (row["instrument"], row["quantity"], row["item"], row["unit"])):
        changes = list(group)
        for change in changes:
            line = _FIRST_LINE + len(rows)
            result = _result(changes, line) if change is changes[0] else [None] * len(_OF_A_QUANTITY)
            rows.append([*(change[heading] for heading in _GIVEN), _scaled_change(change, line), *result])
    return Tab(_HEADINGS, rows)
