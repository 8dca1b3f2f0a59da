-- One row per decision that lets an instrument be used beyond its due date, with the days on which it may.
-- It extends only the certificate that was the latest on the decision's day.
with certificates as (
    select instrument_key, certificate_date from record.equipment_calibrations
    union all
    select instrument_key, run_date from record.counted_runs where kind = 'certificate'
)

select instrument_key, max(certificate_date) as since_date, until
from record.standing_decisions
join certificates using (instrument_key)
where topic in ('overdue', 'due soon') and decision in ('accept', 'change interval') and until is not null
    and certificate_date <= date
group by instrument_key, date, until
