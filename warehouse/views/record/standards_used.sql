-- One row per current run and standard that it relied on, with that standard's certificate.
-- An entered certificate takes no values from the reference that it names. It gets the one that was in force on its day.
with certificates as materialized (
    select evaluation_id, run_id, instrument_key, run_date, condition, certificate_number, issued_by,
        has_piston or has_points or dividing_ratio is not null as is_of_pressure
    from record.current_runs join record.certificates using (evaluation_id)
),

in_force as (
    select entered.run_id, used.reference_key, certificates.run_id as certificate_run_id
    from certificates as entered
    join record.run_references as used using (evaluation_id)
    join certificates on certificates.instrument_key = used.reference_key and certificates.run_date <= entered.run_date
        and certificates.run_id <> entered.run_id
    qualify row_number() over (
        partition by entered.run_id, used.reference_key
        order by certificates.is_of_pressure desc, certificates.run_date desc,
            certificates.condition is not distinct from 'as found', certificates.run_id
    ) = 1
),

used as (
    select runs.run_id, runs.instrument, runs.run_date, stored.reference_key, stored.role, stored.barometer_pa,
        coalesce(stored.certificate_run_id, in_force.certificate_run_id) as certificate_run_id
    from record.run_references as stored
    join record.current_runs as runs using (evaluation_id)
    left join in_force on in_force.run_id = runs.run_id and in_force.reference_key = stored.reference_key
)

select used.* exclude (reference_key), standards.instrument as reference,
    certificates.run_date as certificate_date, certificates.certificate_number, certificates.issued_by
from used
left join record.standards as standards on standards.instrument_key = used.reference_key
left join certificates on certificates.run_id = used.certificate_run_id
