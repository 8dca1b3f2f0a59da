select files.source_path, files.source_sha256, files.night_id, files.present, blobs.content
from record.files as files
left join record.blobs as blobs using (source_sha256)
