-- One row per run that is on an issued certificate which is neither replaced nor cancelled.
select issued.run_id, string_agg(issued.number, ', ' order by issued.number) as certificate_number
from record.issued as issued
anti join record.issued as amendments on amendments.replaces = issued.number
anti join record.cancellations on cancellations.number = issued.number
group by issued.run_id
