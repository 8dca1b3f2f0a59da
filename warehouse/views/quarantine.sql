with all_faults as (
    select refused.source_path, refused.sheet, refused.run_id, refused.source_sha256, refused.night_id, faults.*
    from record.refused_sheets as refused
    join record.faults as faults using (sheet_id)
    union all by name
    select 'instruments.csv' as source_path, 'register' as code, * from record.register_faults
)

select all_faults.* replace (nullif(sheet, '') as sheet), nights.started_at as first_seen_at
from all_faults
left join record.nights as nights using (night_id)
order by source_path, sheet_id, position
