-- One row per sheet that still has a say. A file that vanished while it waited for a certificate is among them.
select sheets.*, files.source_path, files.source_sha256, files.present, files.night_id
from record.sheets as sheets
join record.files as files using (file_id)
anti join (from record.withdrawals where reinstated_at is null) as by_run
    on by_run.run_id = sheets.run_id and (by_run.content_id is null or by_run.content_id = sheets.content_id)
-- A change of settings can give the same sheet another run id, or make two runs of it.
anti join (from record.withdrawals where reinstated_at is null) as by_file
    on by_file.source_sha256 = files.source_sha256 and by_file.sheet in (sheets.sheet, split_part(sheets.sheet, chr(10), 1))
anti join record.succession on old_sheet_id = sheets.sheet_id
where files.present or sheets.readable or sheets.once_accepted
