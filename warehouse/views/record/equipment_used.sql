-- One row per current run and piece of equipment that it names, with the certificate that was in force on its day.
with named as (
    select runs.evaluation_id, run_id, run_date, equipment.instrument_key as equipment_key,
        max(key) as role  -- 'meter' and 'resistor' say more than 'equipment'
    from record.run_keys
    join record.equipment_names as equipment on equipment.written = run_keys.value
    join record.current_runs as runs using (evaluation_id)
    where key in ('equipment', 'meter', 'resistor') and equipment.instrument_key is distinct from runs.instrument_key
    group by runs.evaluation_id, run_id, run_date, equipment.instrument_key
)

select named.*, certificate_run_id, certificate_date, certificate_number, issued_by, due_date
from named
-- A standard that the run also lists among its equipment stays a standard.
anti join record.run_references as used on used.evaluation_id = named.evaluation_id and used.reference_key = equipment_key
left join record.equipment_calibrations as calibrations on calibrations.instrument_key = equipment_key
    and run_date >= certificate_date and run_date < next_date
