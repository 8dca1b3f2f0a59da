-- One row per run that is on an issued certificate which no amendment has replaced.
select issued.run_id, string_agg(issued.number, ', ' order by issued.number) as certificate_number
from record.issued as issued
anti join record.issued as amendments on amendments.replaces = issued.number
group by issued.run_id
