select runs.* exclude (reference_key), used.role, used.certificate_run_id, used.barometer_pa,
    standards.instrument as reference
from record.run_references as used
join {runs} as runs using (evaluation_id)
left join record.standards as standards on standards.instrument_key = used.reference_key
