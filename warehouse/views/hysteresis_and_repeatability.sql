-- An intermediate check reads too few points to compare with a calibration.
with largest as (
    select evaluation_id, max(hysteresis_pa) as hysteresis_pa, max(repeatability_pa) as repeatability_pa
    from record.manometer_points
    group by evaluation_id
)

select runs.run_id, runs.instrument, runs.run_date, runs.condition, results.span_pa,
    largest.hysteresis_pa, largest.repeatability_pa
from largest
join record.counted_runs as runs using (evaluation_id)
join record.manometer_results as results using (evaluation_id)
anti join record.check_runs using (evaluation_id)
where coalesce(largest.hysteresis_pa, largest.repeatability_pa) is not null
