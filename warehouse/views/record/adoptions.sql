-- One row per adopted certificate: its run, unless that is retired, and whether that has other results by now.
with adopted as materialized (
    select certificate.evaluation_id, certificate.run_id, certificate.instrument, keys.value as source_run_id,
        source.evaluation_id as source_id
    from record.run_keys as keys
    join record.current_runs as certificate using (evaluation_id)
    left join record.current_runs as source on source.run_id = keys.value
    where keys.key = 'adopted from'
),

compared as (
    select adopted.evaluation_id, taken.value as taken, found.value as found,
        taken.uncertainty as taken_uncertainty, found.uncertainty
    from adopted
    join record.history as taken on taken.evaluation_id = adopted.evaluation_id
    join record.history as found on found.evaluation_id = source_id and found.quantity = taken.quantity
    where taken.quantity <> 'deviation' and lower(taken.item) is not distinct from lower(found.item)
    union all
    select adopted.evaluation_id, taken.deviation_pa, found.deviation_pa, taken.uncertainty_pa, found.uncertainty_pa
    from adopted
    join record.certificate_points as taken on taken.evaluation_id = adopted.evaluation_id
    join record.manometer_points as found on found.evaluation_id = source_id and found.direction = 'mean'
    qualify row_number() over (
        partition by adopted.evaluation_id, taken.reference_pressure_pa
        order by abs(taken.reference_pressure_pa - found.reference_pressure_pa)
    ) = 1
    union all
    -- These two have no history. 1e-6 /K is a usual U of the thermal expansion.
    select adopted.evaluation_id, unnest([taken.tare_pressure_pa, taken.thermal_expansion_per_k]),
        unnest([found.tare_pa, found.thermal_expansion_per_k]), null, unnest([found.tare_uncertainty_pa, 1e-6])
    from adopted
    join record.certificates as taken on taken.evaluation_id = adopted.evaluation_id
    join record.cross_float_results as found on found.evaluation_id = source_id
)

-- A tenth of U leaves room for a lab that rounds the file's values.
select *, evaluation_id in (
    select evaluation_id from compared
    where abs(taken - found) > 0.1 * uncertainty + 1e-9 * abs(found) or uncertainty > 1.1 * taken_uncertainty
) as outrun
from adopted
