-- An intermediate check that failed, or checks that trend.
-- A failure stays whatever later checks show.
with troubled as (
    select
        instrument,
        max(run_date) filter (where not passed) as failed_on,
        any_value(
            concat(' at ' || item, printf(' (En %.2f)', abs(normalized_error)))
            order by run_date desc, abs(normalized_error) desc
        ) filter (where not passed) as worst_value,
        min(run_date) filter (where still_trending) as trending_since
    from record.control_charts join fleet using (instrument)
    where not passed or still_trending
    group by instrument
)

select instrument, null as source_path, coalesce(failed_on, trending_since) as since_date,
    greatest(failed_on, trending_since) as evidence_date, null as variant,
    concat_ws(
        ' ',
        'Its check of ' || failed_on || ' failed' || worst_value || '.',
        'Its checks show a trend since ' || trending_since || '.'
    ) as reason
from troubled
