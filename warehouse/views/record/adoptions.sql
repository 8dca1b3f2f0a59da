-- One row per adopted certificate: its run, unless that is retired; whether that has other results by now; a later
-- version of it that has; and whether it rests on this certificate in its turn.
with links as materialized (from record.depends_on),

adopted as materialized (
    select certificate.evaluation_id, certificate.run_id, certificate.instrument, on_run_id as source_run_id,
        source.evaluation_id as source_id
    from links
    join record.current_runs as certificate using (run_id)
    left join record.current_runs as source on source.run_id = on_run_id
    where link = 'adoption'
),

versions as materialized (
    select evaluation_id, source_id as version_id, null as rival_run_id from adopted
    union all
    select adopted.evaluation_id, rival.evaluation_id, rival.run_id
    from adopted
    join record.sheets as source on source.run_id = source_run_id
    join record.contested on contested.sheet_id = source.sheet_id and rule = 'saved elsewhere'
    join record.sheets as rival on rival.sheet_id = by_sheet_id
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
    select adopted.run_id, on_run_id as certificate_run_id from adopted join links on links.run_id = source_run_id
    where adopted.run_id <> on_run_id
)

select adopted.*, coalesce(outrun, false) as outrun, rival_run_id, revised_by, run_id in (
    select one.run_id from uses as one
    join uses as other on other.run_id = one.certificate_run_id and other.certificate_run_id = one.run_id
) as mutual
from adopted left join differing using (evaluation_id)
left join (
    select run_id as source_run_id, max(superseded_by_run_id) as revised_by from record.evaluations
    group by run_id having bool_and(superseded_night_id is not null)
) using (source_run_id)
