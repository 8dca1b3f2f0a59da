-- An intermediate check that failed, or checks that trend away from the calibration.
-- A failure stays whatever later checks show. A trend ends when the average comes back, or with a calibration.
with checked_values as (
    select checks.*,
        trending
            and arg_max(trending, run_date) over (partition by instrument, checks.quantity, checks.item)
            and run_date >= coalesce(last_date, run_date) as still_trending
    from main.checks join fleet using (instrument)
),

troubled as (
    select
        instrument,
        max(run_date) filter (where not passed) as failed_on,
        any_value(
            concat(' at ' || item, printf(' (En %.2f)', abs(normalized_error)))
            order by run_date desc, abs(normalized_error) desc
        ) filter (where not passed) as worst_value,
        min(run_date) filter (where still_trending) as trending_since
    from checked_values
    where not passed or still_trending
    group by instrument
)

select instrument, null as source_path, coalesce(failed_on, trending_since) as since_date,
    greatest(failed_on, trending_since) as evidence_date, null as variant,
    concat_ws(
        ' ',
        'Its check of ' || failed_on || ' failed' || worst_value || '.',
        'Its checks trend away from its calibration since ' || trending_since || '.'
    ) as reason
from troubled
