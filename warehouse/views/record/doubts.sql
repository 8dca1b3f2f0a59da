-- One row per run whose result is in doubt: why, and by how much.
-- Of several events, it has the one that weighs most. The doubt dates from the latest of them.
select * exclude (certificate_number, customer, informed_on, state, closed_on),  -- these change between two nights
    max(to_date) over (partition by run_id) as since_date
from record.run_doubts
qualify row_number() over (
    partition by run_id
    order by verdict_changes desc, significant desc, ground = 'undecided' desc, to_date desc, reference
) = 1
