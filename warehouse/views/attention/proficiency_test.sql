-- A proficiency test that failed. It is about the lab's competence, so it stays whatever becomes of the instrument.
select instrument, null as source_path, run_date as since_date, run_date as evidence_date, null as variant,
    printf(
        'Its proficiency test of %s failed at %d of %d points (largest En %.2f).',
        cast(run_date as varchar), failed_points, points, largest_normalized_error
    ) as reason
from main.proficiency_tests
where not passed
