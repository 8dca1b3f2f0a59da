-- An instrument of the lab whose calibration is overdue. A decision covers it until it has been calibrated again.
select instrument, null as source_path, next_due_date as since_date, last_date as evidence_date, null as variant,
    'Its calibration was due on ' || next_due_date || '.' as reason
from lab_instruments
where due_status = 'overdue'
