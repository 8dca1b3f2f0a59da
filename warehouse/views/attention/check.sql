-- Something in the record that a person should check.
with findings_to_check as (
    select instrument, max(run_date) as since_date,
        last('Its run of ' || run_date || ': ' || message || '.' order by run_date, run_id, code) as reason
    from main.findings, record.today
    where instrument is not null and (
        code in ('adopted_run_retired', 'future_date', 'rival_file')
        or (code in ('same_day_run', 'implausible') and run_date >= least(today - 89, reviewed_from))
    )
    group by instrument
),

outdated_results as (
    -- One rebuild mends them all, so only the first instrument is named.
    select min(instrument) as instrument, max(run_date) as since_date,
        'Results that an earlier version may have got wrong: ' || count(distinct run_id) || ' runs of '
            || count(distinct instrument) || ' instruments, this one among them. Run crossfloat rebuild.' as reason
    from record.current_runs semi join record.outdated using (evaluation_id)
    where instrument is not null
    having count(*) > 0
),

surprising_revisions as (
    select instrument, since_date, reason from record.revision_notices join record.names using (instrument_key)
)

select instrument, null as source_path, since_date, since_date as evidence_date, null as variant, reason
from (from findings_to_check union all from outdated_results union all from surprising_revisions)
