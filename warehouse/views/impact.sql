select recalled.*, via.instrument as via, numbers.certificate_number, people.customer
from record.recall_runs as recalled
join record.people as people using (evaluation_id)
left join record.certificate_numbers as numbers using (run_id)
join record.standards as via on via.instrument_key = recalled.via_key
where cause = 'moved' and not cleared
