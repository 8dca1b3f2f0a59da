-- An instrument of the lab that drifts. After a decision it returns only if the drift gets faster.
with clearest_drifts as (
    select *, drift_per_year * display_factor as size
    from lab_series
    where pattern = 'drift'
    qualify row_number() over (
        partition by instrument order by is_headline desc, abs(drift_per_year) / drift_uncertainty_per_year desc, subject
    ) = 1
)

select instrument, null as source_path, last_date as since_date, accelerated_on as evidence_date, null as variant,
    concat(
        'Over ', calibrations, ' calibrations, ', subject,
        case when drift_significant then ' drifts by ' else ' has moved by ' end,
        {signed_size}, ' ', display_unit,
        case when drift_significant then ' a year.' else ' a year: it drifts or wanders.' end
    ) as reason
from clearest_drifts left join accelerations using (instrument)
