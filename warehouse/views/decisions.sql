with dated as (
    select runs.run_id, names.instrument, decisions.*,
        decisions.date <= today as has_begun,
        coalesce(until < today, false) as has_lapsed
    from record.decisions as decisions
    join record.current_runs as runs using (evaluation_id)
    join record.names as names on names.instrument_key = decisions.instrument_key
    cross join record.today
)

select
    *,
    row_number() over (
        partition by instrument_key, topic, certificate, lower(trim(customer)), has_begun
        order by date desc, until nulls last, run_id, line desc
    ) = 1 as is_latest,
    has_begun and is_latest and not has_lapsed as in_force
from dated
order by date, instrument, topic
