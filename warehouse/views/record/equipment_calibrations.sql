-- One row per calibration of a piece of equipment whose day has come. It is the one in force until next_date.
-- Several files or rows may tell of one calibration. If any of them says that it was found to fail, it was.
with calibrations as (
    select
        instrument_key, date as certificate_date,
        min(conformity) as conformity,  -- 'fail' sorts before 'pass'
        first(run_id order by valid_until, run_id, line) as certificate_run_id,
        first(due_date order by valid_until, run_id, line) as due_date,
        any_value(certificate_number order by valid_until, run_id, line) as certificate_number,
        any_value(issued_by order by valid_until, run_id, line) as issued_by
    from record.equipment_certificates
    join (select evaluation_id, run_id from record.evaluations where superseded_night_id is null) using (evaluation_id)
    anti join record.counted_until on date > counted_until
    group by instrument_key, date
)

select
    *,
    lag(certificate_date) over in_turn as previous_date,
    lead(certificate_date, 1, 'infinity'::date) over in_turn as next_date
from calibrations
window in_turn as (partition by instrument_key order by certificate_date)
