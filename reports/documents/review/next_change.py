"""Whether a standard's latest change stayed within the B12 that budgets had taken before it was known."""

from reports.numbers import significant, unit_text
from reports.section import Row
from reports.trend import subject

# A pressure changes by the same share as one of these, or as a mass.
PROPORTIONAL = ("effective area", "dividing ratio", "transmission coefficient")
# One row per standard that has been calibrated twice. Its sizes are in display_unit.
NEXT_CHANGES = f"""
    with pairs as (
        select changes.*, is_mass, is_deviation, last_value, display_factor, stability.display_unit,
            changes.quantity in {PROPORTIONAL} as is_proportional,
            changes.quantity = instruments.quantity
                and changes.item is not distinct from instruments.item as is_charted,
            lag(abs(changes.nominal_pressure_pa), 1, 0) over (
                partition by changes.instrument, changes.quantity, to_date order by abs(changes.nominal_pressure_pa)
            ) as next_lower_pa
        from recalibration_drift as changes
        join stability on stability.instrument = changes.instrument and stability.quantity = changes.quantity
            and stability.item is not distinct from changes.item and stability.unit = changes.unit
        join record.quantities as quantities on quantities.quantity = changes.quantity
        join instruments on instruments.instrument = changes.instrument and role = 'standard'
        where changes.quantity = 'deviation' or is_mass or changes.quantity in {PROPORTIONAL}
    ),
    budgets as (
        select periods.*, count(*) as budgets, max(b12_pa) as b12_pa, max(relative_b12) as relative_b12,
            0.98 * max(pressure_pa) as reached_pa  -- a run's pressures lie a little off their nominal values
        from (select distinct instrument, from_date, to_date from pairs) as periods
        join b12_in_budgets on standard = periods.instrument and run_date >= from_date and run_date < to_date
        where source in ('history', 'stated')
        group by periods.instrument, from_date, to_date
    ),
    -- An area or a ratio speaks for its instrument, and the charted weight for a set.
    -- For a gauge it is the largest change at the points that those budgets relied on.
    chosen as (
        select *, if(is_deviation, b12_pa, relative_b12 * abs(last_value)) as b12
        from pairs left join budgets using (instrument, from_date, to_date)
        qualify row_number() over (
            partition by instrument
            order by to_date desc, is_proportional desc, is_mass and is_charted desc,
                coalesce(next_lower_pa >= reached_pa, false), abs(change) desc, is_charted desc,
                next_lower_pa desc, quantity, item
        ) = 1
    )
    select instrument, quantity, item, from_date, to_date, coalesce(budgets, 0) as budgets,
        b12 * display_factor as largest_b12,
        change * display_factor as latest_change,
        change_uncertainty * display_factor as latest_change_uncertainty,
        2 * largest_b12 + coalesce(latest_change_uncertainty, 0) as allowed_change,
        display_unit,
        abs(latest_change) <= allowed_change as is_within
    from chosen order by instrument
"""


def next_change_sentence(change: Row | None) -> str:
    """`change` is the standard's row of NEXT_CHANGES."""
    if not change:
        return "No change is on record that a B12 could be set against."
    unit = unit_text(change["display_unit"])
    period = f"From {change['from_date']} to {change['to_date']}"
    size = f"{significant(change['latest_change'], signed=True)} {unit} in the {subject(change)}"
    if change["largest_b12"] is None:
        return f"{period}, no budget took a B12 from it. Its latest change was {size}."
    judgement = "stayed within it" if change["is_within"] else "went beyond it"
    return (
        f"{period}, budgets took a B12 of up to {significant(change['largest_b12'])} {unit}. "
        f"With the change's own U, that allows for {significant(change['allowed_change'])} {unit}. "
        f"Its latest change, {size}, {judgement}."
    )
