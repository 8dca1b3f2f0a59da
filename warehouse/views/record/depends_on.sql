-- One row per current run and run whose values it took: a certificate, or the run that a certificate was adopted from.
select run_id, certificate_run_id as on_run_id, 'certificate' as link
from record.run_references join record.evaluations using (evaluation_id)
where superseded_night_id is null and certificate_run_id is not null
union
select run_id, value as on_run_id, 'adoption' as link
from record.run_keys join record.evaluations using (evaluation_id)
where superseded_night_id is null and key = 'adopted from'
