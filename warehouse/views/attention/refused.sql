-- A file in quarantine, with its first fault.
with files as (
    select source_path, cast(min(first_seen_at) as date) as since_date, count(*) as faults,
        first(
            concat('Line ' || line || coalesce(', "' || field || '"', '') || ': ', message)
            order by line, column_number, message
        ) as first_fault
    from main.quarantine
    -- A run that waits for a faulty row of the register is not listed, as that row is the one thing to mend.
    where code <> 'register' or source_path in (select source_path from record.register_faults)
    group by source_path
)

select null as instrument, source_path, since_date, since_date as evidence_date, null as variant,
    concat(first_fault, ' (and ' || nullif(faults - 1, 0) || ' more)') as reason
from files
