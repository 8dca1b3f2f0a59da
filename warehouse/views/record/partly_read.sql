-- One row per current evaluation and sign that a file in quarantine has more of its run, or a correction.
with refused as materialized (
    select file_id, source_path, source_sha256, sheet, substr(subjects[1], 12) as instrument_key,
        case when run_id is not null then run_date end as run_date  -- beside faults of its text, it may be wrong too
    from record.refused_sheets
),

-- A refused correction may have been moved on.
refused_at as (
    select source_path as place, file_id as since_file_id, * from refused
    union all
    select files.source_path, files.file_id, refused.*
    from refused join record.files as files on files.source_sha256 = refused.source_sha256
    where files.file_id <> refused.file_id
),

held as materialized (
    select file_id, run_id, run_date, substr(subjects[1], 12) as instrument_key, sheet, source_path, source_sha256,
        present, accepted, evaluation_id is not null as evaluated,
        coalesce(bool_or(present and accepted) over (partition by run_id), false) as still_filed
    from record.live_sheets
),

changed as (
    select held.run_id, min(refused_at.source_path) as source_path
    from held
    join refused_at on place = held.source_path and since_file_id > held.file_id
    left join record.sheets as kept on kept.file_id = refused_at.file_id and kept.sheet = held.sheet
    left join record.sheets as known on known.file_id = held.file_id and known.sheet = refused_at.sheet
    anti join (
        select source_path, file_id, sheet from record.files join record.sheets using (file_id) where once_accepted
    ) as later on later.source_path = held.source_path and later.file_id > held.file_id
        and later.sheet in (held.sheet, refused_at.sheet)
    where not held.present
        -- The whole file, the run's own sheet, or that sheet under a new name.
        and (refused_at.sheet in ('', held.sheet) or (kept.sheet is null and known.sheet is null))
        -- Else this was a copy of the run, which has served as a form.
        and (evaluated or not still_filed)
        -- Once moved on, it may be another instrument's run that took over a bench's file name.
        and (
            (evaluated and since_file_id = refused_at.file_id)
            or coalesce(refused_at.instrument_key = held.instrument_key, true)
            or (coalesce(refused_at.run_date = held.run_date, true) and not still_filed)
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

saved_anew as (
    select former.source_sha256, min(next.file_id) as file_id
    from (from record.files join record.sheets using (file_id) where replaced_by_run_id = run_id) as former
    join (from record.files join record.sheets using (file_id)) as next
        on next.source_path = former.source_path and next.run_id = former.run_id and next.file_id > former.file_id
    group by former.source_sha256, former.file_id
),

-- The run's files that are there, if only damaged; else those that were, unless their content was saved anew since.
telling as (
    select run_id, held.file_id, source_path,
        present or (
            held.file_id in (select file_id from further)
            and source_path in (select source_path from refused where sheet = '')
        ) as there
    from held
    anti join saved_anew
        on saved_anew.source_sha256 = held.source_sha256 and saved_anew.file_id > held.file_id and not present
    where accepted and run_id in (select run_id from further)
    qualify there or not bool_or(there) over (partition by run_id)
),

signs as (
    select run_id, min(source_path) as source_path, 'not_reevaluated' as code,
        'These are its earlier results, as it cannot be evaluated now. See ' || min(source_path) || ': ' || min(message)
            as message
    from record.refused_sheets join record.faults using (sheet_id)
    where accepted
    group by run_id
    union all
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
