-- A reference against which several instruments have moved together, within the last year.
with suspects as (
    select reference, min(run_date) as since_date, max(run_date) as latest_date,
        count(distinct instrument) as instruments, 1e6 * median(relative_error) as size
    from pointing_to_reference
    group by reference
)

select reference as instrument, null as source_path, since_date, since_date as evidence_date, null as variant,
    concat(
        'Since ', since_date, ', ', instruments, ' instruments that were calibrated against it have moved together, ',
        'as if its pressure were off by ', {signed_size}, ' ppm. Check it against another standard.'
    ) as reason
from suspects, record.today
where latest_date > today - 365
