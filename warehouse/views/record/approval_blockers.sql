-- One row per current evaluation and sign that it rests on something which has been replaced since.
with recursive partly_read as materialized (select * from record.partly_read),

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
    select used.evaluation_id, partly_read.source_path
    from partly_read join record.run_references as used on used.certificate_run_id = partly_read.run_id
),

certificate_refused as (
    select evaluation_id, 'certificate_refused' as code,
        'A certificate that may apply to this run is refused, in whole or in part: mend ' || min(source_path) as message
    from passed_over
    group by evaluation_id
),

outdated as (
    select evaluation_id, 'outdated_result' as code,
        'It may be wrong, as crossfloat ' || program_version || ' had a fault for runs with '
            || string_agg(feature, ' or ' order by feature) || ': run crossfloat rebuild' as message
    from record.outdated
    group by evaluation_id, program_version
),

own as materialized (
    select evaluation_id, code, message from partly_read
    union all select * from certificate_refused
    union all select * from outdated
),

adoptions as materialized (select * from record.adoptions),

-- From a run to the certificate that was adopted from it, and from there to the runs that used that.
handed_on as materialized (
    select source_id as from_id, evaluation_id as to_id from adoptions
    union all
    select adoptions.evaluation_id, used.evaluation_id
    from adoptions join record.run_references as used on used.certificate_run_id = adoptions.run_id
),

inherited as (
    select evaluation_id,
        'The certificate of ' || instrument || ' was adopted from run ' || source_run_id || case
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
    from adoptions
    where source_id is null or outrun or rival_run_id is not null or source_id in (select evaluation_id from own)
    union
    select to_id, message from inherited join handed_on on from_id = evaluation_id
)

select * from own
union all
select evaluation_id, 'adopted_run_retired' as code, message from inherited
