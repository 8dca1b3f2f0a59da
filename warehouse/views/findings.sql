with same_day as (
    select run.evaluation_id, 'same_day_run' as code,
        'Run ' || min(other.run_id) || ' has the same instrument, date and condition; the history counts their mean. '
            || 'If one of them is a mistake, withdraw it' as message
    from record.current_runs as run
    join record.current_runs as other
        on other.instrument_key = run.instrument_key and other.run_date = run.run_date and other.kind = run.kind
        and other.condition is not distinct from run.condition and other.run_id <> run.run_id
    where run.kind in ('cross-float', 'manometer', 'divider')
    group by run.evaluation_id
),

contradicted as (
    select evaluation_id, 'same_day_run' as code,
        'Run ' || min(other_run_id) || ' gives other values for the same instrument and date; the history counts their '
            || 'mean. If one of them is a mistake, withdraw it' as message
    from record.contradicted
    group by evaluation_id
),

future as (
    select evaluation_id, 'future_date' as code, 'The run is dated in the future: check its date' as message
    from record.current_runs, record.today
    where run_date > today + 1
),

source_refused as (
    select distinct held.evaluation_id, held.run_id, held.source_path, 'source_refused' as code,
        'The file has changed since, and is now refused; these results are those of its earlier content' as message
    from record.live_sheets as held
    join quarantine on quarantine.source_path = held.source_path
    where not held.present and coalesce(quarantine.sheet, '') in ('', held.sheet)
        and not exists (
            select 1 from record.files as later
            join record.sheets as taken using (file_id)
            where later.source_path = held.source_path and later.file_id > held.file_id and taken.once_accepted
                and taken.sheet = held.sheet
        )
),

refused_certificates as (
    select source_path, run_date, substr(subjects[1], 12) as reference_key
    from record.refused_sheets
    where kind = 'certificate'
),

-- A date that cannot be read could be any.
passed_over as (
    select used.evaluation_id, refused.source_path
    from refused_certificates as refused
    join record.run_references as used using (reference_key)
    join record.current_runs as run on run.evaluation_id = used.evaluation_id
    left join record.current_runs as applied on applied.run_id = used.certificate_run_id
    where run.kind <> 'certificate'
        and coalesce(refused.run_date <= run.run_date, true) and coalesce(refused.run_date >= applied.run_date, true)
    union all
    select used.evaluation_id, source_refused.source_path
    from source_refused
    join record.run_references as used on used.certificate_run_id = source_refused.run_id
    where source_refused.evaluation_id is not null
),

certificate_refused as (
    select evaluation_id, 'certificate_refused' as code,
        'A certificate that may apply to this run is refused, and so is not used: mend ' || min(source_path) as message
    from passed_over
    group by evaluation_id
),

other_defaults as (
    select held.evaluation_id, 'defaults_differ' as code,
        'This run is also in a folder to which lab.toml gives other defaults. Those of the folder where it was first '
            || 'accepted are used; to change them, write the keys into the file' as message
    from record.live_sheets as held
    join record.live_sheets as copy on copy.run_id = held.run_id and copy.defaults <> held.defaults
    where copy.present and copy.accepted
    group by held.evaluation_id
),

orphans as materialized (select * from record.orphans),

adopted as (
    select evaluation_id, 'adopted_run_retired' as code,
        'The certificate of ' || instrument || ' was adopted from run ' || source_run_id || case when retired
            then ', which is not a current run: adopt its successor, or withdraw the certificate'
            else ', whose results are now others: adopt it again' end as message
    from (
        select evaluation_id, instrument, source_run_id, retired from orphans
        union
        select used.evaluation_id, orphans.instrument, orphans.source_run_id, orphans.retired
        from record.run_references as used
        join orphans on orphans.run_id = used.certificate_run_id
    )
),

outdated as (
    select evaluation_id, 'outdated_result' as code,
        'It may be wrong, as crossfloat ' || program_version || ' had a fault for runs with '
            || string_agg(feature, ' or ' order by feature) || ': run crossfloat rebuild' as message
    from record.outdated
    group by evaluation_id, program_version
),

remarks as (
    select evaluation_id, code, message from record.findings
    union all select * from same_day
    union all select * from contradicted
    union all select * from future
    union all select evaluation_id, code, message from source_refused
    union all select * from certificate_refused
    union all select * from other_defaults
    union all select * from adopted
    union all select * from outdated
)

select runs.run_id, runs.instrument, runs.run_date, remarks.code, remarks.message
from remarks
join record.current_runs as runs using (evaluation_id)
