-- One row per sheet that still has a say. A file that vanished while it waited for a certificate is among them.
select sheets.*, files.source_path, files.source_sha256, files.present, files.night_id
from record.sheets as sheets
join record.files as files using (file_id)
where sheets.replaced_by_run_id is null
    and (files.present or sheets.readable or sheets.once_accepted)
    and not exists (
        select 1 from record.withdrawals as withdrawals
        where withdrawals.reinstated_at is null and withdrawals.run_id = sheets.run_id
    )
    -- A change of settings can give the same sheet another run id.
    and not exists (
        select 1 from record.withdrawals as withdrawals
        where withdrawals.reinstated_at is null
            and withdrawals.source_sha256 = files.source_sha256 and withdrawals.sheet = sheets.sheet
    )
