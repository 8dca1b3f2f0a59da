select recalled.*, via.instrument as via
from record.recall_states as recalled
join record.standards as via on via.instrument_key = recalled.via_key
order by reference, to_date desc, run_date, recalled.instrument, run_id
