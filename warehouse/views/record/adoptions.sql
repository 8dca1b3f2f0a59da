-- One row per certificate that was adopted from a run, its source.
--
--   source_id     the source's evaluation; null if it is no longer current
--   outrun        whether the source has other results by now
--   rival_run_id  a later version of the source that stands beside it, and has other results
--   revised_by    the run that has taken the source's place
--   mutual        whether the source rests on this very certificate, through another adopted one
with links as materialized (from record.depends_on),

adopted as materialized (
    select
        certificate.evaluation_id, certificate.run_id, certificate.instrument,
        links.on_run_id as source_run_id,
        source.evaluation_id as source_id
    from links
    join record.current_runs as certificate using (run_id)
    left join record.current_runs as source on source.run_id = links.on_run_id
    where link = 'adoption'
),

versions as materialized (
    -- The evaluations to compare each certificate with: its source's, and those of the source's rivals.
    select evaluation_id, source_id as version_id, null as rival_run_id from adopted
    union all
    select adopted.evaluation_id, rival.evaluation_id, rival.run_id
    from adopted
    join record.sheets as source on source.run_id = source_run_id
    join record.contested on contested.sheet_id = source.sheet_id and rule = 'saved elsewhere'
    join record.sheets as rival on rival.sheet_id = by_sheet_id
),

tracked_values as (
    select
        versions.*,
        certified.value as adopted_value, certified.uncertainty as adopted_uncertainty,
        measured.value as present_value, measured.uncertainty as present_uncertainty
    from versions
    join record.history as certified on certified.evaluation_id = versions.evaluation_id
    join record.history as measured on measured.evaluation_id = version_id and measured.quantity = certified.quantity
    where certified.quantity <> 'deviation' and lower(certified.item) is not distinct from lower(measured.item)
),

deviations as (
    -- Each point of a gauge's certificate goes with the run's nearest point.
    select
        versions.*,
        certified.deviation_pa as adopted_value, certified.uncertainty_pa as adopted_uncertainty,
        measured.deviation_pa as present_value, measured.uncertainty_pa as present_uncertainty
    from versions
    join record.certificate_points as certified on certified.evaluation_id = versions.evaluation_id
    join record.manometer_points as measured on measured.evaluation_id = version_id and measured.direction = 'mean'
    qualify row_number() over (
        partition by versions.evaluation_id, version_id, certified.reference_pressure_pa
        order by abs(certified.reference_pressure_pa - measured.reference_pressure_pa)
    ) = 1
),

untracked_values as (
    -- The tare and the thermal expansion have no history. 1e-6 /K is a usual U of the thermal expansion.
    select
        versions.*,
        unnest([certified.tare_pressure_pa, certified.thermal_expansion_per_k]) as adopted_value,
        null as adopted_uncertainty,
        unnest([measured.tare_pa, measured.thermal_expansion_per_k]) as present_value,
        unnest([measured.tare_uncertainty_pa, 1e-6]) as present_uncertainty
    from versions
    join record.certificates as certified on certified.evaluation_id = versions.evaluation_id
    join record.cross_float_results as measured on measured.evaluation_id = version_id
),

differing as (
    -- A tenth of U, in a value or in U itself, leaves room for a lab that rounds the file's values.
    select evaluation_id, bool_or(rival_run_id is null) as outrun, min(rival_run_id) as rival_run_id
    from (from tracked_values union all from deviations union all from untracked_values)
    where abs(adopted_value - present_value) > 0.1 * present_uncertainty + 1e-9 * abs(present_value)
        or present_uncertainty > 1.1 * adopted_uncertainty
    group by evaluation_id
),

retired_runs as (
    select run_id as source_run_id, max(superseded_by_run_id) as revised_by
    from record.evaluations
    group by run_id
    having bool_and(superseded_night_id is not null)
),

certificates_behind as materialized (
    -- The other certificates that each one's source used.
    select adopted.run_id, links.on_run_id as behind_run_id
    from adopted
    join links on links.run_id = source_run_id
    where adopted.run_id <> links.on_run_id
),

behind_each_other as (
    select one.run_id
    from certificates_behind as one
    join certificates_behind as other on other.run_id = one.behind_run_id and other.behind_run_id = one.run_id
)

select
    adopted.*,
    coalesce(outrun, false) as outrun,
    rival_run_id,
    revised_by,
    run_id in (from behind_each_other) as mutual
from adopted
left join differing using (evaluation_id)
left join retired_runs using (source_run_id)
