-- One row per current evaluation.
select evaluations.*, runs.* exclude (evaluation_id), names.instrument
from record.evaluations as evaluations
join record.runs as runs using (evaluation_id)
left join record.names as names on names.instrument_key = runs.instrument_key
where evaluations.superseded_night_id is null
