select validations.*, figures_that_differ = 0 as passed, content
from record.validations join record.blobs on source_sha256 = sha256
order by written_at
