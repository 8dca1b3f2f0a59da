-- One row per current evaluation and reason for which it cannot be approved. This is the only list of such reasons.
with contests as materialized (
    select own.run_id, contested.rule, other.sheet, files.source_path, own_files.source_path as own_path
    from record.contested
    join record.sheets as own using (sheet_id)
    join record.sheets as other on other.sheet_id = by_sheet_id
    join record.files as files on files.file_id = other.file_id
    join record.files as own_files on own_files.file_id = own.file_id
),

unsound_files as materialized (
    select run_id, min(source_path) as source_path, 'source_refused' as code,
        'The file has changed since, and is now refused; these results are those of its earlier content: mend '
            || min(source_path) as message
    from contests
    where rule = 'refused in its place'
    group by run_id
    union all
    select run_id, min(source_path), 'continued_elsewhere',
        'The sheet "' || sheet || '" of ' || min(source_path) || ' has values that are in no run'
    from contests
    where rule = 'further rows'
    group by run_id, sheet
    union all
    select run_id, min(source_path), 'rival_file',
        'Its files differ in what they state: ' || array_to_string(list_sort(list_distinct(list(own_path) || list(source_path))), ' and ')
            || '. Remove, withdraw or mend the wrong one, and keep the right one in runs/'
    from contests
    where rule = 'rival'
    group by run_id
    union all
    select run_id, min(source_path), 'not_reevaluated',
        'These are its earlier results, as it cannot be evaluated now. '
            || min(source_path || coalesce(', line ' || line, '') || coalesce(', "' || field || '"', '') || ': ' || message)
    from record.refused_sheets join record.faults using (sheet_id)
    where accepted and evaluation_id is not null
    group by run_id
),

-- A date that cannot be read could be any.
refused_certificates_in_use as (
    select run.run_id, refused.source_path
    from record.refused_sheets as refused
    join record.run_references as used on used.reference_key = refused.instrument_key
    join record.current_runs as run on run.evaluation_id = used.evaluation_id
    left join record.current_runs as applied on applied.run_id = used.certificate_run_id
    where refused.kind = 'certificate' and run.kind <> 'certificate'
        and coalesce(refused.run_date <= run.run_date, true) and coalesce(refused.run_date >= applied.run_date, true)
    union all
    select depends_on.run_id, source_path
    from record.depends_on join unsound_files on unsound_files.run_id = on_run_id
    where link = 'certificate'
),

own_doubts as materialized (
    select run_id, code, message from unsound_files
    union all
    select run_id, 'certificate_refused',
        'A certificate that may apply to this run is refused, in whole or in part: mend ' || min(source_path)
    from refused_certificates_in_use
    group by run_id
    union all
    select run_id, 'outdated_result',
        'It may be wrong, as crossfloat ' || program_version || ' had a fault for runs with '
            || string_agg(feature, ' or ' order by feature) || ': run crossfloat rebuild'
    from record.outdated join record.evaluations using (evaluation_id)
    where superseded_night_id is null
    group by run_id, program_version
),

doubtful_adoptions as (
    select run_id as on_run_id,
        'The certificate of ' || instrument || ' was adopted from run ' || source_run_id || case
            when revised_by is not null
                then ', which run ' || revised_by || ' has revised, so it is not a current run: '
                    || 'adopt its successor over that file, or withdraw the certificate'
            when source_id is null
                then ', which is not a current run: adopt its successor over that file, or withdraw the certificate'
            when mutual
                then ', which rests on that very certificate through another adopted one: withdraw one of the two'
            when outrun then ', whose results have changed since: adopt it again, over that file'
            when rival_run_id is not null
                then ', which run ' || rival_run_id || ' corrects or repeats: withdraw the wrong one, '
                    || 'or if both stand, adopt the later over that file'
            else ', which is in doubt: see its findings'
        end as message
    from record.adoptions
    where source_id is null or outrun or rival_run_id is not null or source_run_id in (select run_id from own_doubts)
),

blockers as (
    select * from own_doubts
    union all
    select distinct run_id, 'adopted_run_retired', message from doubtful_adoptions join record.rests_on using (on_run_id)
    union all
    select run_id, 'future_date', 'The run is dated in the future: check its date'
    from record.current_runs, record.today
    where run_date > today + 1
)

select evaluation_id, blockers.*
from blockers join record.evaluations using (run_id)
where superseded_night_id is null
