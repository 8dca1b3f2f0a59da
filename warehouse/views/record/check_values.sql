-- One row per value of an intermediate check: how far it is from what the instrument's last calibration says.
with runs as materialized (
    from record.counted_runs
    semi join record.check_runs using (evaluation_id)
    anti join record.proficiency_runs using (evaluation_id)
),

measured as materialized (
    select history.*, history.rowid as value_id, coalesce(calculated_uncertainty, uncertainty) as check_uncertainty
    from record.history as history semi join runs using (evaluation_id)
    where quantity in ('deviation', 'effective area', 'conventional mass', 'dividing ratio', 'transmission coefficient')
),

certified as materialized (
    select history.*, case condition when 'as left' then 2 when 'as found' then 0 else 1 end as order_in_day
    from record.counted_history as history anti join runs using (evaluation_id)
    where history.instrument_key in (select instrument_key from runs)
),

last_calibration as (
    select value_id, measured.nominal_pressure_pa as at_pa, certified.*
    from measured join certified on certified.instrument_key = measured.instrument_key
        and certified.quantity = measured.quantity and certified.run_date <= measured.run_date
        and (measured.quantity = 'deviation' or lower(certified.item) is not distinct from lower(measured.item))
    qualify rank() over (partition by value_id order by certified.run_date desc, order_in_day desc) = 1
),

-- The certified pressures on each side of the check's. A quantity without a pressure has none.
bracketed as (
    select *,
        max(nominal_pressure_pa) filter (where nominal_pressure_pa <= at_pa) over (partition by value_id) as low_pa,
        min(nominal_pressure_pa) filter (where nominal_pressure_pa >= at_pa) over (partition by value_id) as high_pa,
        nominal_pressure_pa = low_pa as is_low, nominal_pressure_pa = high_pa as is_high
    from last_calibration
),

neighbours as (
    select value_id,
        avg(value) filter (where is_low) as low_value,
        avg(value) filter (where is_high) as high_value,
        avg(value) filter (where coalesce(is_low or is_high, at_pa is null)) as nearest_value,
        (min(at_pa) - min(low_pa)) / nullif(min(high_pa) - min(low_pa), 0) as share,
        max(uncertainty) filter (where coalesce(is_low or is_high, at_pa is null)) as uncertainty
    from bracketed
    group by value_id
),

-- A deviation is taken straight between the certified points, and level beyond them.
expected as (
    select value_id, uncertainty, coalesce(low_value + share * (high_value - low_value), nearest_value) as value
    from neighbours
),

differences as (
    select evaluation_id, quantity, item, nominal_pressure_pa, unit,
        measured.value - coalesce(expected.value, case when quantity = 'deviation' then 0 end) as value,
        sqrt(check_uncertainty ^ 2 + coalesce(expected.uncertainty, 0) ^ 2) as uncertainty,
        -- Without a calibration to compare with, a run's own verdict decides.
        expected.value is null and conformity is not null as by_verdict, conformity
    from measured left join expected using (value_id) left join record.verdicts using (evaluation_id)
    union all by name
    select evaluation_id, 'difference' as quantity, 'Pa' as unit, difference_pa as value, uncertainty_pa as uncertainty,
        reference_pressure_pa as nominal_pressure_pa,
        -- Three digits name the point. Adding zero turns -0 into 0.
        printf('%g %s', printf('%.2e', reference_pressure_pa / pressure_unit_pa)::double + 0, pressure_unit) as item
    from record.comparison_points join runs using (evaluation_id)
)

select runs.run_id, runs.instrument, runs.instrument_key, runs.reference_key, runs.run_date,
    differences.* exclude (by_verdict, conformity), value / nullif(uncertainty, 0) as normalized_error,
    case
        when conformity = 'fail' then false
        when by_verdict then true
        else coalesce(abs(normalized_error) <= 1, true)
    end as passed
from differences join runs using (evaluation_id)
where value is not null
