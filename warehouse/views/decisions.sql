select
    runs.run_id, names.instrument, decisions.* exclude (evaluation_id, instrument_key, line),
    decisions.date <= today and coalesce(until >= today, true) and row_number() over (
        partition by decisions.instrument_key, topic, decisions.date <= today
        order by decisions.date desc, until nulls last, runs.run_id, line desc
    ) = 1 as in_force
from record.decisions as decisions
join record.current_runs as runs using (evaluation_id)
join record.names as names on names.instrument_key = decisions.instrument_key
cross join record.today
order by decisions.date, names.instrument, topic
