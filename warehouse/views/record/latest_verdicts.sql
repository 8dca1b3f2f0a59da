-- One row per instrument that has been judged: its verdict now, and the run that gave it.
-- A later certificate overrules that run. It may fail the instrument, or show that every failed point is mended.
with latest_runs as (
    -- Of the latest day's runs, the one as left speaks last; between equals, a failure does.
    select evaluation_id, runs.run_id, runs.instrument_key, runs.run_date, verdicts.conformity, verdicts.span_pa
    from record.verdicts as verdicts
    join record.counted_runs as runs using (evaluation_id)
    anti join record.check_runs using (evaluation_id)
    qualify row_number() over (
        partition by runs.instrument_key
        order by runs.run_date desc, coalesce(runs.condition, 'both') = 'as found', runs.condition nulls last,
            verdicts.conformity, runs.run_id
    ) = 1
),

latest_deviations as (
    select instrument_key, last_date, nominal_pressure_pa, abs(last_value) as size_pa, permissible_error
    from record.stability
    where quantity = 'deviation'
),

failed_by_certificate as (
    -- Beyond the limit is a failure by any decision rule. Without a range, "% FS" would be a guess.
    select latest_deviations.instrument_key, max(last_date) as failed_on
    from latest_deviations
    join record.current_runs as runs on runs.instrument_key = latest_deviations.instrument_key and run_date = last_date
    join record.certificates using (evaluation_id)
    where range_high_pa is not null and size_pa > permissible_error * (1 + 1e-9)
    group by latest_deviations.instrument_key
),

failed_points as (
    select evaluation_id, nominal_pressure_pa as failed_at_pa, acceptance_limit_pa
    from record.manometer_points
    where conformity = 'fail'
),

later_neighbours as (
    -- The nearest later values on both sides of each failed point. One within 2 % of the span serves for both.
    select latest_runs.instrument_key, min(acceptance_limit_pa) as limit_pa,
        arg_max(size_pa, nominal_pressure_pa) filter (where nominal_pressure_pa <= failed_at_pa + 0.02 * span_pa) as below_pa,
        arg_min(size_pa, nominal_pressure_pa) filter (where nominal_pressure_pa >= failed_at_pa - 0.02 * span_pa) as above_pa
    from latest_runs
    join latest_deviations as later on later.instrument_key = latest_runs.instrument_key and later.last_date > run_date
    join failed_points using (evaluation_id)
    group by latest_runs.instrument_key, failed_at_pa
),

mended as (
    select instrument_key from later_neighbours
    group by instrument_key
    having bool_and(coalesce(below_pa <= limit_pa and above_pa <= limit_pa, false))
),

compared as (
    select instrument_key, run_id, conformity,
        coalesce(failed_on > coalesce(run_date, date '0001-01-01'), false) as failed_since,
        instrument_key in (from mended) as mended_since
    from latest_runs full join failed_by_certificate using (instrument_key)
)

select
    instrument_key,
    case when failed_since then 'fail' when not mended_since then conformity end as conformity,
    case when not failed_since and not mended_since then run_id end as run_id
from compared
