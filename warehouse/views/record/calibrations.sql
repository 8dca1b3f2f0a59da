-- One row per calibration and what it was made by: a standard of the lab, or the outside laboratory that issued its
-- certificate. An intermediate check is no calibration, and the weights on a piston under test did not calibrate it.
with calibration_runs as materialized (
    select evaluation_id, run_id, instrument_key, run_date from record.counted_runs
    anti join record.check_runs using (evaluation_id)
    where kind <> 'pressure'
),

by_standards as (
    select distinct run_id, instrument_key, run_date, standards.reference
    from calibration_runs
    join record.run_references using (evaluation_id)
    join (select instrument_key as reference_key, instrument as reference from record.standards) as standards
        using (reference_key)
    where role <> 'test weights' and reference_key <> instrument_key
),

by_laboratories as (
    select run_id, instrument_key, run_date, issued_by as laboratory
    from calibration_runs
    join record.certificates using (evaluation_id)
    anti join (from record.run_keys where key = 'adopted from') using (evaluation_id)
    where issued_by is not null
)

select names.instrument, run_id, run_date, reference, laboratory
from (from by_standards union all by name from by_laboratories)
join record.names as names using (instrument_key)
