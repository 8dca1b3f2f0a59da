-- One row per sheet in quarantine. One that is accepted too has faults that leave its earlier results in place.
with sound as materialized (from record.live_sheets anti join record.faults using (sheet_id) where accepted)

select sheets.* from record.live_sheets as sheets
semi join record.faults using (sheet_id)
-- A copy of a sound run is that run, even in a folder whose defaults would not carry it.
anti join sound as same_run
    on same_run.run_id = sheets.run_id and not sheets.accepted and coalesce(same_run.content_id = sheets.content_id, true)
anti join sound as same_file
    on same_file.source_sha256 = sheets.source_sha256 and same_file.sheet = sheets.sheet and not sheets.accepted
where present or once_accepted
