with refused as (
    select * from record.live_sheets as sheets
    where not accepted and (present or once_accepted)
        -- A copy of an accepted run is that run, even in a folder whose defaults would not carry it.
        and not exists (select 1 from record.live_sheets as twin where twin.accepted and twin.run_id = sheets.run_id)
        and not exists (
            select 1 from record.live_sheets as twin
            where twin.accepted and twin.source_sha256 = sheets.source_sha256 and twin.sheet = sheets.sheet
        )
)

select
    refused.source_path,
    nullif(refused.sheet, '') as sheet,
    faults.line,
    faults.column_number,
    faults.field,
    faults.message,
    refused.run_id,
    refused.source_sha256,
    nights.started_at as first_seen_at
from refused
join record.faults as faults using (sheet_id)
left join record.nights as nights using (night_id)
order by refused.source_path, refused.sheet_id, faults.position
