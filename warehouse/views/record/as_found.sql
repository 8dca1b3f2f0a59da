-- One row per instrument and day on which it was judged as found: by its run's verdict, or else by its values.
with by_verdict as (
    select instrument_key, run_date, bool_and(conformity = 'pass') as in_tolerance
    from record.verdicts
    join record.counted_runs using (evaluation_id)
    anti join record.check_runs using (evaluation_id)
    where conformity is not null and condition is distinct from 'as left'
    group by instrument_key, run_date
),

by_values as (
    -- A deviation at the limit is within it, however its unit was rounded.
    select
        instrument_key,
        trend_date as run_date,
        bool_and(abs(value) <= permissible_error * (1 + 1e-9)) as in_tolerance
    from record.trends
    join record.stability using (instrument_key, quantity, nominal_pressure_pa)
    where quantity = 'deviation' and value is not null and permissible_error is not null
        and condition is distinct from 'as left'
    group by instrument_key, trend_date
)

select * from by_verdict
union all
select * from by_values anti join by_verdict using (instrument_key, run_date)
