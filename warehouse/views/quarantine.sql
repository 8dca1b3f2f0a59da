with all_faults as (
    select refused.source_path, refused.sheet, refused.run_id, refused.source_sha256, refused.night_id, faults.*
    from record.refused_sheets as refused
    join record.faults as faults using (sheet_id)
    -- The two runs of one sheet share its keys, and so the faults of those.
    qualify refused.sheet = min(refused.sheet) over (
        partition by file_id, split_part(refused.sheet, chr(10), 1), line, column_number, field, message
    )
    union all by name
    select 'register' as code, * from record.register_faults
)

select all_faults.* replace (nullif(split_part(sheet, chr(10), 1), '') as sheet), nights.started_at as first_seen_at
from all_faults
left join record.nights as nights using (night_id)
order by source_path, sheet_id, position
