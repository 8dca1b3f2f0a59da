select certificates.*, names.instrument, run_id
from record.equipment_certificates as certificates
join (select evaluation_id, run_id from record.evaluations where superseded_night_id is null) using (evaluation_id)
join record.names as names using (instrument_key)
order by instrument, date, run_id, line
