select
    evaluated.*,
    nights.started_at as evaluated_at,
    nights.settings_sha256,
    nights.program_version,
    files.source_path,
    files.source_sha256,
    nullif(split_part(sheets.sheet, chr(10), 1), '') as sheet
from record.evaluated as evaluated
join record.nights as nights on nights.night_id = evaluated.night_id
join record.sheets as sheets on sheets.sheet_id = evaluated.sheet_id
join record.files as files on files.file_id = sheets.file_id
