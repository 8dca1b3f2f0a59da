-- An instrument whose drift analysis met an internal error.
select names.instrument, null as source_path, null as since_date, null as evidence_date, null as variant,
    'Its drift could not be analysed, so what is shown of it may be out of date: ' || failures.message as reason
from record.drift_failures as failures
join record.names as names using (instrument_key)
