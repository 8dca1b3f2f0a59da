-- One row per adopted certificate whose run is retired, or has been evaluated again with other results.
with adoptions as materialized (
    select certificate.evaluation_id, certificate.run_id, certificate.instrument, keys.value as source_run_id,
        source.evaluation_id as source_id
    from record.run_keys as keys
    join record.current_runs as certificate using (evaluation_id)
    left join record.current_runs as source on source.run_id = keys.value
    where keys.key = 'adopted from'
),

-- A gauge's points have other labels on its certificate, so each is set against the run's nearest.
compared as (
    select adoptions.evaluation_id, taken.value as taken, found.value as found,
        taken.uncertainty as taken_uncertainty, found.uncertainty
    from adoptions
    join record.history as taken on taken.evaluation_id = adoptions.evaluation_id
    join record.history as found on found.evaluation_id = source_id and found.quantity = taken.quantity
    where taken.quantity = 'deviation' or lower(taken.item) is not distinct from lower(found.item)
    qualify row_number() over (
        partition by adoptions.evaluation_id, taken.quantity, taken.item
        order by abs(taken.nominal_pressure_pa - found.nominal_pressure_pa)
    ) = 1
    union all
    select adoptions.evaluation_id, tare_pressure_pa, tare_pa, null, tare_uncertainty_pa
    from adoptions
    join record.certificates as taken on taken.evaluation_id = adoptions.evaluation_id
    join record.cross_float_results as found on found.evaluation_id = source_id
),

-- A tenth of U leaves room for a lab that rounds the file's values.
outrun as (
    select evaluation_id from compared
    where abs(taken - found) > 0.1 * uncertainty + 1e-9 * abs(found) or uncertainty > 1.1 * taken_uncertainty
)

select evaluation_id, run_id, instrument, source_run_id, source_id is null as retired
from adoptions
where source_id is null or evaluation_id in (select evaluation_id from outrun)
