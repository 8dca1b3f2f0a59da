-- One row per period in which a standard's checks failed. It runs from the last good check or calibration, from_date,
-- to the next one, until_date. to_date is the day of the first check that failed.
with checks as materialized (
    select
        instrument_key, run_date, quantity,
        bool_and(passed) as passed,
        min(nominal_pressure_pa) as lowest_pa,
        max(nominal_pressure_pa) as highest_pa,
        0.02 * greatest(abs(lowest_pa), abs(highest_pa)) as margin_pa,  -- pressures lie a little off their nominal values
        min(nominal_pressure_pa) filter (where not check_values.passed) as lowest_failed_pa,
        max(nominal_pressure_pa) filter (where not check_values.passed) as highest_failed_pa
    from record.check_values as check_values
    group by instrument_key, run_date, quantity
),

failures as materialized (from checks where not passed),

good_days as (
    -- A check that passed says nothing of pressures that it did not reach.
    select failures.instrument_key, failures.run_date as failed_on, failures.quantity, good.run_date as good_on
    from failures
    join checks as good on good.instrument_key = failures.instrument_key and good.passed
    where coalesce(
        failures.lowest_failed_pa >= good.lowest_pa - good.margin_pa
            and failures.highest_failed_pa <= good.highest_pa + good.margin_pa,
        failures.quantity = good.quantity
    )
    union all
    select instrument_key, failures.run_date, failures.quantity, trend_date
    from failures
    left join (select distinct instrument_key, trend_date from record.trends where value is not null) using (instrument_key)
),

periods as (
    select instrument_key, failed_on,
        max(good_on) filter (where good_on < failed_on) as from_date,
        coalesce(min(good_on) filter (where good_on >= failed_on), 'infinity'::date) as until_date
    from good_days
    group by instrument_key, failed_on, quantity
),

by_day as (
    select instrument_key, failed_on, min(coalesce(from_date, '-infinity'::date)) as from_date, max(until_date) as until_date
    from periods
    group by instrument_key, failed_on
)

select instrument_key, min(from_date) as from_date, min(failed_on) as to_date, until_date
from by_day
group by instrument_key, until_date
