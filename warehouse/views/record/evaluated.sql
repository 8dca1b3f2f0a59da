-- One row per evaluation, current or superseded, with what its run is.
select
    evaluations.*,
    runs.* exclude (evaluation_id),
    names.instrument,
    nights.started_at as superseded_at
from record.evaluations as evaluations
join record.runs as runs using (evaluation_id)
left join record.names as names on names.instrument_key = runs.instrument_key
left join record.nights as nights on nights.night_id = evaluations.superseded_night_id
