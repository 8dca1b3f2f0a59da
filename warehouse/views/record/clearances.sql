-- One row per move of a standard and passed check that would have seen it, with no failed check before it.
with checks as materialized (from record.check_values where nominal_pressure_pa is not null),

sizes as (
    select pairs.instrument_key, pairs.to_date, min(pairs.from_date) as from_date, run_id, run_date,
        checks.nominal_pressure_pa, checks.value, checks.uncertainty,
        arg_min(
            case when pairs.quantity = 'deviation' then to_value - from_value
                else (to_value / from_value - 1) * checks.nominal_pressure_pa
            end,
            coalesce(abs(pairs.nominal_pressure_pa - checks.nominal_pressure_pa), 0)
        ) as move_pa
    from record.recalibration_drift as pairs
    join checks on checks.instrument_key = pairs.instrument_key and run_date > pairs.from_date and run_date < pairs.to_date
    where pairs.quantity in ('deviation', 'effective area')
    group by pairs.instrument_key, pairs.to_date, run_id, run_date, checks.nominal_pressure_pa, checks.value, checks.uncertainty
),

seen as (
    select instrument_key, to_date, run_date, min(from_date) as from_date,
        min(nominal_pressure_pa) as low_pa, max(nominal_pressure_pa) as high_pa
    from sizes
    group by instrument_key, to_date, run_id, run_date
    having bool_or(abs(move_pa) > uncertainty + abs(value))
)

select instrument_key, to_date, run_date as check_date,
    low_pa - 0.02 * (high_pa - low_pa) as low_pa, high_pa + 0.02 * (high_pa - low_pa) as high_pa
from seen
anti join (from checks where not passed) as failed
    on failed.instrument_key = seen.instrument_key and failed.run_date between seen.from_date and seen.run_date
