select runs.* exclude (evaluation_id, condition), stored.*
from record.{table} as stored
join {runs} as runs using (evaluation_id)
