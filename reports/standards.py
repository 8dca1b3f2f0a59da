"""The lab as a whole: its standards side by side, and what was calibrated against what."""

from typing import NamedTuple

from reports.run import grouped
from reports.section import Chart, Section
from warehouse.database import Database

_DRIFTS = """
    select instrument || if(bool_or(pattern = 'step') over (partition by instrument), ' (has stepped)', '') as label,
        100 * drift_per_year / room as y, 100 * drift_uncertainty_per_year / room as u
    from (
        select stability.*, coalesce(permissible_error, prediction_uncertainty) * 12 / interval_months as room
        from stability join record.profiles using (instrument) where role = 'standard' and not retired
    )
    where drift_per_year is not null and room > 0
    qualify row_number() over (partition by instrument order by abs(y) desc, quantity, item) = 1
    order by instrument limit 40
"""
# What calibrated each instrument in service, within a year of its latest calibration.
_CHAIN = """
    with latest as (
        select distinct reference, instrument from record.calibrations
        qualify run_date > max(run_date) over (partition by instrument) - 365
    )
    select reference, instrument, role from latest join record.profiles using (instrument)
    where reference is not null and not retired
    order by role <> 'standard', instrument, reference
"""
_MOST_NAMED = 12  # below one reference
_DEEPEST = 12


class Node(NamedTuple):
    name: str
    below: list["Node"]
    others: int  # instruments that are only counted


def side_by_side(database: Database) -> Section:
    rows = [standard | {"limit": 100} for standard in database.records(_DRIFTS)]
    note = (
        "Each standard's drift over one interval, with its 95 % range, in the quantity that drifts most against its "
        "limit. A step is not counted as drift. "
        "Dashed: the permissible error, or without one the band of its next result."
    )
    charts = [Chart("standards", "Standard", "Drift in one interval [% of its limit]", rows)] if rows else []
    return Section("The standards", charts=charts, note=note)


def chain(database: Database) -> list[Node]:
    """Who calibrated whom. An instrument is opened up only where it first appears, and customers' are only counted."""
    links = database.records(_CHAIN)
    by_reference = grouped(links, "reference")
    opened: set[str] = set()

    def node(name: str, depth: int) -> Node:
        if name in opened or depth > _DEEPEST:
            return Node(name, below=[], others=0)
        opened.add(name)
        calibrated = by_reference.get(name, [])
        named = [link["instrument"] for link in calibrated if link["role"] != "customer"][:_MOST_NAMED]
        return Node(name, below=[node(lower, depth + 1) for lower in named], others=len(calibrated) - len(named))

    calibrated_here = {link["instrument"] for link in links}
    highest_first = sorted(by_reference, key=lambda name: (name in calibrated_here, name))
    return [node(name, depth=0) for name in highest_first if name not in opened]
