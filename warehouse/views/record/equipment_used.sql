-- One row per current run and piece of equipment that it names, with the certificate that was in force on its day.
-- Equipment of which no certificate at all is on file is left out, and stays the text that the run gives.
with certificates as materialized (
    select instrument_key, certificate_run_id, certificate_date, certificate_number, issued_by, due_date, null as condition
    from record.equipment_calibrations
    union all
    -- A barometer may have the certificate of a reference gauge.
    select instrument_key, run_id, run_date, certificate_number, issued_by,
        coalesce(valid_until, cast(run_date + to_months(interval_months) as date)), condition
    from record.counted_runs
    join record.certificates using (evaluation_id)
    left join (select instrument_key, min(interval_months) as interval_months from record.stability group by instrument_key)
        using (instrument_key)
),

named as (
    select runs.evaluation_id, run_id, runs.instrument, run_date, equipment.instrument_key as equipment_key,
        max(key) as role  -- 'meter' and 'resistor' say more than 'equipment'
    from record.run_keys
    join record.equipment_names as equipment on equipment.written = run_keys.value
    join record.current_runs as runs using (evaluation_id)
    where key in ('equipment', 'meter', 'resistor') and equipment.instrument_key is distinct from runs.instrument_key
        and equipment.instrument_key in (select instrument_key from certificates)
    group by runs.evaluation_id, run_id, runs.instrument, run_date, equipment.instrument_key
)

select named.*, names.instrument as equipment,
    certificate_run_id, certificate_date, certificate_number, issued_by, due_date
from named
-- A standard that the run also lists among its equipment stays a standard.
anti join record.run_references as used on used.evaluation_id = named.evaluation_id and used.reference_key = equipment_key
join record.standards as names on names.instrument_key = equipment_key
left join certificates on certificates.instrument_key = equipment_key and certificate_date <= run_date
qualify row_number() over (
    partition by named.evaluation_id, equipment_key
    order by certificate_date desc, condition is not distinct from 'as found', certificate_run_id
) = 1
