select
    run_id, runs.instrument, run_date, standards.instrument as reference,
    cast(count(*) as integer) as points,
    cast(count(*) filter (where abs(normalized_error) > 1) as integer) as failed_points,
    max(abs(normalized_error)) as largest_normalized_error,
    first(reference_pressure_pa order by abs(normalized_error) desc, point) as pressure_pa,
    failed_points = 0 as passed
from record.proficiency_runs as runs
join record.comparison_points using (evaluation_id)
left join record.standards as standards on standards.instrument_key = runs.reference_key
group by run_id, runs.instrument, run_date, standards.instrument
order by run_date, runs.instrument, run_id
