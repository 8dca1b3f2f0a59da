-- A significant change between two calibrations that neither a drift nor a step accounts for.
-- Only where the trend cannot tell, in a short history or after its one step: else this would add false alarms.
with series as (
    select
        lab_series.*,
        -- A gauge's points move together, where each weight has a fate of its own.
        bool_or(pattern = 'drift') over (partition by instrument, case when is_mass then coalesce(item, '') end) as drifts,
        list(step_date) filter (where step_date is not null) over (partition by instrument) as step_dates
    from lab_series left join record.quantities using (quantity)
),

largest_changes as (
    select series.instrument, subject, from_date, to_date, normalized_error, display_unit, change * display_factor as size,
        case when to_date = latest_calibration then 'Since ' || from_date else 'From ' || from_date || ' to ' || to_date end
            as period
    from series
    join main.recalibration_drift as pairs on pairs.instrument = series.instrument and pairs.quantity = series.quantity
        and pairs.item is not distinct from series.item
    cross join record.today
    where significant and to_date >= least(latest_calibration, reviewed_from)
        and not drifts and not coalesce(list_contains(step_dates, to_date), false)
        and (calibrations <= 5 or pattern = 'too little history' or to_date > step_date)
    qualify row_number() over (partition by series.instrument order by abs(normalized_error) desc, subject, to_date) = 1
)

select instrument, null as source_path, to_date as since_date, to_date as evidence_date, null as variant,
    concat(
        period, ', ', subject, ' has changed by ', {signed_size}, printf(' %s (En %.1f).', display_unit, abs(normalized_error))
    ) as reason
from largest_changes
