select
    runs.* exclude (evaluation_id, instrument, instrument_key, run_date, condition, reference_key),
    history.*,
    names.instrument,
    standards.instrument as reference
from record.history as history
join {runs} as runs using (evaluation_id)
left join record.names as names on names.instrument_key = history.instrument_key
left join record.standards as standards on standards.instrument_key = history.reference_key
