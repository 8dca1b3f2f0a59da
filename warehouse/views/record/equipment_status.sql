-- One row per piece of equipment that has certificates, but no values that are tracked: when it is due.
select instrument_key, instrument,
    cast(count(*) as integer) as calibrations,
    max(certificate_date) as last_date,
    arg_max(due_date, certificate_date) as next_due_date
from record.equipment_calibrations
join record.names using (instrument_key)
anti join record.stability using (instrument_key)
group by instrument_key, instrument
