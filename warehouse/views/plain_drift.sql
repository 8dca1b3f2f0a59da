select names.instrument, stored.*
from record.{table} as stored
join record.names as names using (instrument_key)
