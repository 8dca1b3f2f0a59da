-- One row per sheet in quarantine.
select sheets.* from record.live_sheets as sheets
-- A copy of an accepted run is that run, even in a folder whose defaults would not carry it.
anti join (select run_id from record.live_sheets where accepted) as same_run using (run_id)
anti join (select source_sha256, sheet from record.live_sheets where accepted) as same_file using (source_sha256, sheet)
where not accepted and (present or once_accepted) and sheet_id in (select sheet_id from record.faults)
