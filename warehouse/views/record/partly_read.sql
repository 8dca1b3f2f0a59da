-- One row per current evaluation and sign that a file in quarantine has more of its run, or a correction.
with refused as materialized (
    select file_id, source_path, source_sha256, sheet from record.refused_sheets
),

-- A refused correction may have been moved on.
refused_at as (
    select source_path as place, null as since_file_id, sheet, source_path from refused
    union all
    select files.source_path, files.file_id, sheet, refused.source_path
    from refused join record.files as files using (source_sha256)
),

held as materialized (
    select file_id, run_id, sheet, source_path, present, accepted, evaluation_id is not null as evaluated
    from record.live_sheets
),

changed as (
    select held.run_id, min(refused_at.source_path) as source_path
    from held
    join refused_at on place = held.source_path and coalesce(since_file_id > held.file_id, true)
    anti join (
        select source_path, file_id, sheet from record.files join record.sheets using (file_id) where once_accepted
    ) as later on later.source_path = held.source_path and later.sheet = held.sheet and later.file_id > held.file_id
    where not present and refused_at.sheet in ('', held.sheet)
        -- Beside the original, a copy may be the form for another run.
        and (evaluated or held.run_id not in (select run_id from held where present and accepted))
    group by held.run_id
),

-- Only if they would add to it does the fault of a sheet with further rows name the run's sheet: runfiles/continued.py.
further as materialized (
    select held.run_id, held.file_id, other.sheet
    from held
    join record.sheets as other using (file_id)
    join record.faults as faults using (sheet_id)
    where held.accepted
        and starts_with(faults.message, 'these rows are in no run: move them to the sheet "' || held.sheet || '", or')
),

-- The run's files that are there; else the last one that was.
telling as (
    select run_id, file_id, source_path from held
    where accepted and run_id in (select run_id from further)
    qualify present or row_number() over (partition by run_id order by present desc, file_id desc) = 1
),

signs as (
    select run_id, source_path, 'source_refused' as code,
        'The file has changed since, and is now refused; these results are those of its earlier content' as message
    from changed
    union all
    select run_id, min(source_path), 'continued_elsewhere',
        'The sheet "' || sheet || '" of ' || min(source_path) || ' has values that are in no run'
    from further join telling using (run_id, file_id)
    group by run_id, sheet
)

select evaluation_id, signs.* from signs join record.evaluations using (run_id) where superseded_night_id is null
