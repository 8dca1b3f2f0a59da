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
_CHAIN = """
    with links as (
        select distinct reference, instrument from run_references where reference <> instrument
        qualify run_date > max(run_date) over (partition by instrument) - 365
    )
    select reference, instrument, role, retired from links join record.profiles using (instrument) order by all
"""
_NAMED = 12


class Node(NamedTuple):
    name: str
    below: list["Node"]
    others: int  # instruments that are only counted


def side_by_side(database: Database) -> Section:
    rows = [each | {"limit": 100} for each in database.records(_DRIFTS)]
    note = (
        "Each standard's drift over one interval, with its 95 % range, in the quantity that drifts most against its "
        "limit. A step is not counted as drift. "
        "Dashed: the permissible error, or without one the band of its next result."
    )
    charts = [Chart("standards", "Standard", "Drift in one interval [% of its limit]", rows)] if rows else []
    return Section("The standards", charts=charts, note=note)


def chain(database: Database) -> list[Node]:
    """Goes by each instrument's latest year. An instrument is opened up only where it first appears."""
    links = grouped([each for each in database.records(_CHAIN) if not each["retired"]], "reference")
    calibrated, opened = {each["instrument"] for own in links.values() for each in own}, set[str]()

    def node(name: str, depth: int = 0) -> Node:
        own = [] if name in opened or depth > _NAMED else links.get(name, [])
        opened.add(name)
        named = sorted(
            (each for each in own if each["role"] != "customer"), key=lambda each: each["role"] != "standard"
        )
        return Node(
            name, [node(each["instrument"], depth + 1) for each in named[:_NAMED]], len(own) - len(named[:_NAMED])
        )

    return [node(name) for name in sorted(links, key=lambda name: name in calibrated) if name not in opened]
