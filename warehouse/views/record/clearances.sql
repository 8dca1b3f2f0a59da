-- One row per move of a standard and passed check that would have seen it, with no failed check before it.
-- The check clears what was measured before it, from low_pa to high_pa.
with checks as materialized (from record.check_values where nominal_pressure_pa is not null),

moves_at_checks as (
    -- The move at the check's pressure: that of a gauge's nearest point, or the area's relative change times p.
    select
        pairs.instrument_key, pairs.to_date, min(pairs.from_date) as from_date,
        checks.run_id, checks.run_date, checks.nominal_pressure_pa, checks.value, checks.uncertainty,
        arg_min(
            case when pairs.quantity = 'deviation' then to_value - from_value
                else (to_value / from_value - 1) * checks.nominal_pressure_pa
            end,
            coalesce(abs(pairs.nominal_pressure_pa - checks.nominal_pressure_pa), 0)
        ) as move_pa
    from record.recalibration_drift as pairs
    join checks on checks.instrument_key = pairs.instrument_key
        and checks.run_date > pairs.from_date and checks.run_date < pairs.to_date
    where pairs.quantity in ('deviation', 'effective area')
    group by pairs.instrument_key, pairs.to_date,
        checks.run_id, checks.run_date, checks.nominal_pressure_pa, checks.value, checks.uncertainty
),

sensitive_checks as (
    -- A check would have seen a move that, at some point, is larger than what it found and its U together.
    select
        instrument_key, to_date, min(from_date) as from_date, run_date as check_date,
        min(nominal_pressure_pa) as lowest_pa,
        max(nominal_pressure_pa) as highest_pa,
        0.02 * (highest_pa - lowest_pa) as margin_pa  -- a run's pressures lie a little off their nominal values
    from moves_at_checks
    group by instrument_key, to_date, run_id, run_date
    having bool_or(abs(move_pa) > uncertainty + abs(value))
)

select instrument_key, to_date, check_date, lowest_pa - margin_pa as low_pa, highest_pa + margin_pa as high_pa
from sensitive_checks
anti join (from checks where not passed) as failed
    on failed.instrument_key = sensitive_checks.instrument_key and failed.run_date between from_date and check_date
