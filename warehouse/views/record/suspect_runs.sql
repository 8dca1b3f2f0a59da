-- One row per failure of a check or of a piece of equipment, and run that relied on what failed. No shift is known.
-- from_date is the last day on which it was known to be good, and null if there was none.
with recursive moves as (select distinct moved_key, from_date, to_date, significant from record.judged_shifts),

failed_checks as (
    -- Once a calibration has shown the move, its recall takes over, as it can size the shift.
    from record.failed_check_periods as periods
    anti join moves on moved_key = instrument_key
        and periods.to_date between moves.from_date and moves.to_date and (significant or periods.to_date = moves.to_date)
),

direct as (
    select instrument_key as moved_key, 'failed check' as cause, nullif(from_date, '-infinity'::date) as from_date, to_date,
        run_id
    from failed_checks
    join record.run_references on reference_key = instrument_key
    join (select evaluation_id, run_id, run_date from record.counted_runs) using (evaluation_id)
    where run_date between from_date and until_date
    union
    select instrument_key, 'failed equipment', previous_date, failed.certificate_date, run_id
    from record.equipment_calibrations as failed
    join record.equipment_used on equipment_key = instrument_key
    where conformity = 'fail' and run_date between coalesce(previous_date, run_date) and failed.certificate_date
),

links as materialized (
    select depends_on.*, runs.instrument_key as on_key
    from record.depends_on as depends_on join record.current_runs as runs on runs.run_id = on_run_id
),

chain as (
    select *, 1 as depth, moved_key as via_key from direct
    union
    -- Down the chain: the certificate that was adopted from such a run, and the runs that used that certificate.
    select moved_key, cause, from_date, to_date, links.run_id,
        case link when 'certificate' then depth + 1 else depth end,
        case link when 'certificate' then on_key else via_key end
    from chain join links on links.on_run_id = chain.run_id
    where depth < 10  -- standards may calibrate each other
)

select moved_key, cause, from_date, to_date, evaluation_id,
    min(depth) as depth,
    first(via_key order by depth, via_key) as via_key
from chain join record.counted_runs using (run_id)
group by moved_key, cause, from_date, to_date, evaluation_id
