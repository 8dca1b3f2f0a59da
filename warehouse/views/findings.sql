-- The stored findings of the current runs, and those that follow from the record as it is today.
with same_day as (
    select run.evaluation_id, 'same_day_run' as code,
        'Run ' || min(other.run_id) || ' has the same instrument, date and condition; the history counts their mean. '
            || 'If one of them is a mistake, withdraw it' as message
    from record.current_runs as run
    join record.current_runs as other
        on other.instrument_key = run.instrument_key and other.run_date = run.run_date and other.kind = run.kind
        and other.condition is not distinct from run.condition and other.run_id <> run.run_id
    where run.kind in ('cross-float', 'manometer', 'divider')
    group by run.evaluation_id
),

contradicted as (
    select evaluation_id, 'same_day_run' as code,
        'Run ' || min(other_run_id) || ' gives other values for the same instrument and date; the history counts their '
            || 'mean. If one of them is a mistake, withdraw it' as message
    from record.contradicted
    group by evaluation_id
),

-- One row per sheet that gives its run's results, and copy of it that is in runs/.
copies as materialized (
    select holder.evaluation_id, holder.source_path as holder_path, copy.source_path as copy_path,
        copy.defaults <> holder.defaults as has_other_defaults,
        copy.content_id = holder.content_id and copy.prose_id <> holder.prose_id as has_other_prose
    from record.live_sheets as holder
    join record.live_sheets as copy on copy.run_id = holder.run_id
    where holder.evaluation_id is not null and copy.present and copy.accepted
),

other_defaults as (
    select distinct evaluation_id, 'defaults_differ' as code,
        'This run is also in a folder to which lab.toml gives other defaults. Those of the folder where it was first '
            || 'accepted are used; to change them, write the keys into the file' as message
    from copies
    where has_other_defaults
),

other_prose as (
    select evaluation_id, 'prose_differs' as code,
        min(copy_path) || ' holds this run with other remarks or particulars. Those of ' || min(holder_path)
            || ' are used: remove that file if the other is right' as message
    from copies
    where has_other_prose
    group by evaluation_id
),

remarks as (
    select evaluation_id, code, message, field from record.findings
    where code <> 'continued_elsewhere'  -- stored by 0.3.5, and now among the doubts
    union all by name select * from same_day
    union all by name select * from contradicted
    union all by name select * from other_defaults
    union all by name select * from other_prose
    union all by name select evaluation_id, code, message from record.approval_blockers
)

select runs.run_id, runs.instrument, runs.run_date, remarks.code, remarks.message, remarks.field
from remarks
join record.current_runs as runs using (evaluation_id)
