select
    refused.source_path,
    nullif(refused.sheet, '') as sheet,
    faults.line,
    faults.column_number,
    faults.field,
    faults.message,
    refused.run_id,
    refused.source_sha256,
    nights.started_at as first_seen_at,
    faults.code,
    faults.traceback
from record.refused_sheets as refused
join record.faults as faults using (sheet_id)
left join record.nights as nights using (night_id)
order by refused.source_path, refused.sheet_id, faults.position
