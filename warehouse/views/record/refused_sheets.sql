-- One row per sheet in quarantine.
select * from record.live_sheets as sheets
where not accepted and (present or once_accepted) and sheet_id in (select sheet_id from record.faults)
    -- A copy of an accepted run is that run, even in a folder whose defaults would not carry it.
    and not exists (select 1 from record.live_sheets as twin where twin.accepted and twin.run_id = sheets.run_id)
    and not exists (
        select 1 from record.live_sheets as twin
        where twin.accepted and twin.source_sha256 = sheets.source_sha256 and twin.sheet = sheets.sheet
    )
