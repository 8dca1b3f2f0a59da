-- One row per adopted certificate: its run, unless that is retired; whether that has other results by now; a later
-- version of it that has; and whether it rests on this certificate in its turn.
with adopted as materialized (
    select certificate.evaluation_id, certificate.run_id, certificate.instrument, keys.value as source_run_id,
        source.evaluation_id as source_id
    from record.run_keys as keys
    join record.current_runs as certificate using (evaluation_id)
    left join record.current_runs as source on source.run_id = keys.value
    where keys.key = 'adopted from'
),

origins as (
    select run_id, readings_id, min(file_id) as file_id, list(replaced_by_run_id) as corrections from record.sheets
    where run_id in (select source_run_id from adopted)
    group by run_id, readings_id
),

-- A run stands beside its correction if a copy of it was kept, or if the correction was saved elsewhere.
versions as materialized (
    select evaluation_id, source_id as version_id, null as rival_run_id from adopted
    union all
    select adopted.evaluation_id, rival.evaluation_id, rival.run_id
    from adopted
    join origins on origins.run_id = source_run_id
    join record.runs as source on source.evaluation_id = source_id
    join record.current_runs as rival
        on rival.instrument_key = source.instrument_key and rival.run_date = source.run_date
        and rival.kind = source.kind and rival.condition is not distinct from source.condition
    join record.sheets as sheets on sheets.sheet_id = rival.sheet_id
    where rival.run_id <> source_run_id and sheets.file_id > origins.file_id
        and (sheets.readings_id = origins.readings_id or list_contains(corrections, rival.run_id))
),

compared as (
    select versions.*, taken.value as taken, found.value as found,
        taken.uncertainty as taken_uncertainty, found.uncertainty
    from versions
    join record.history as taken on taken.evaluation_id = versions.evaluation_id
    join record.history as found on found.evaluation_id = version_id and found.quantity = taken.quantity
    where taken.quantity <> 'deviation' and lower(taken.item) is not distinct from lower(found.item)
    union all
    select versions.*, taken.deviation_pa, found.deviation_pa, taken.uncertainty_pa, found.uncertainty_pa
    from versions
    join record.certificate_points as taken on taken.evaluation_id = versions.evaluation_id
    join record.manometer_points as found on found.evaluation_id = version_id and found.direction = 'mean'
    qualify row_number() over (
        partition by versions.evaluation_id, version_id, taken.reference_pressure_pa
        order by abs(taken.reference_pressure_pa - found.reference_pressure_pa)
    ) = 1
    union all
    -- These two have no history. 1e-6 /K is a usual U of the thermal expansion.
    select versions.*, unnest([taken.tare_pressure_pa, taken.thermal_expansion_per_k]),
        unnest([found.tare_pa, found.thermal_expansion_per_k]), null, unnest([found.tare_uncertainty_pa, 1e-6])
    from versions
    join record.certificates as taken on taken.evaluation_id = versions.evaluation_id
    join record.cross_float_results as found on found.evaluation_id = version_id
),

-- A tenth of U leaves room for a lab that rounds the file's values.
differing as (
    select evaluation_id, bool_or(rival_run_id is null) as outrun, min(rival_run_id) as rival_run_id from compared
    where abs(taken - found) > 0.1 * uncertainty + 1e-9 * abs(found) or uncertainty > 1.1 * taken_uncertainty
    group by evaluation_id
),

uses as materialized (
    select run_id, certificate_run_id from adopted join record.run_references as used on used.evaluation_id = source_id
    where run_id <> certificate_run_id
)

select adopted.*, coalesce(outrun, false) as outrun, rival_run_id, run_id in (
    select one.run_id from uses as one
    join uses as other on other.run_id = one.certificate_run_id and other.certificate_run_id = one.run_id
) as mutual
from adopted left join differing using (evaluation_id)
