select standards.instrument as reference, names.instrument, watch.*
from record.reference_watch as watch
join record.names as names using (instrument_key)
join record.standards as standards on standards.instrument_key = watch.reference_key
