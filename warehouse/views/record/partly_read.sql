-- One row per current evaluation and sign that a file in quarantine has more of its run, or a correction.
with refused as materialized (
    select source_path, source_sha256, sheet, run_date from record.refused_sheets
),

-- A refused correction may have been moved on.
refused_at as (
    select source_path as place, null as since_file_id, sheet, source_path, run_date from refused
    union all
    select files.source_path, files.file_id, sheet, refused.source_path, run_date
    from refused join record.files as files using (source_sha256)
),

held as materialized (
    select file_id, run_id, run_date, sheet, source_path, source_sha256, present, accepted,
        evaluation_id is not null as evaluated
    from record.live_sheets
),

changed as (
    select held.run_id, min(refused_at.source_path) as source_path
    from held
    join refused_at on place = held.source_path and coalesce(since_file_id > held.file_id, true)
    anti join (
        select source_path, file_id, sheet from record.files join record.sheets using (file_id) where once_accepted
    ) as later on later.source_path = held.source_path and later.sheet = held.sheet and later.file_id > held.file_id
    where not present and refused_at.sheet in ('', held.sheet) and (
        (evaluated and since_file_id is null)
        -- Elsewhere it may be another run: one that took over a bench's file name, or this run's copy as a form.
        or (
            coalesce(refused_at.run_date = held.run_date, true)
            and held.run_id not in (select run_id from held where present and accepted)
        )
    )
    group by held.run_id
),

-- By the words of runfiles/continued.py. 0.3.5 had the same for a mere copy of the rows, and stored a finding if not.
further as materialized (
    select held.run_id, held.file_id, other.sheet
    from held
    join record.sheets as other using (file_id)
    join record.faults as faults using (sheet_id)
    where held.accepted
        and starts_with(message, 'these rows are in no run: move them to the sheet "' || held.sheet || '", ')
        and (contains(message, '", which lacks them') or held.run_id in (
            select run_id from record.findings join record.evaluations using (evaluation_id)
            where code = 'continued_elsewhere' and superseded_night_id is null
        ))
),

-- The run's files that are there; else those that were, unless one was moved and then saved anew.
telling as (
    select run_id, held.file_id, source_path from held
    anti join (
        select source_sha256, file_id from record.files join record.sheets using (file_id)
        where replaced_by_run_id = run_id
    ) as moved on moved.source_sha256 = held.source_sha256 and moved.file_id > held.file_id and not present
    where accepted and run_id in (select run_id from further)
    qualify present or not bool_or(present) over (partition by run_id)
),

signs as (
    select run_id, source_path, 'source_refused' as code,
        'The file has changed since, and is now refused; these results are those of its earlier content: mend '
            || source_path as message
    from changed
    union all
    select run_id, min(source_path), 'continued_elsewhere',
        'The sheet "' || sheet || '" of ' || min(source_path) || ' has values that are in no run'
    from further join telling using (run_id, file_id)
    group by run_id, sheet
)

select evaluation_id, signs.* from signs join record.evaluations using (run_id) where superseded_night_id is null
