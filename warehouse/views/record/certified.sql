-- One row per issued certificate and run on it, with the run that stands in its place now.
-- A doubt about one of its runs is a doubt about the whole certificate.
with recursive successors as (
    select distinct run_id as certified_id, run_id, 0 as depth from record.issued
    union
    select certified_id, superseded_by_run_id, depth + 1 from successors join record.evaluations using (run_id)
    where superseded_by_run_id <> run_id and depth < 50
),

standing as (
    select certified_id as run_id, arg_min(run_id, depth) as current_run_id, arg_min(evaluation_id, depth) as current_id
    from successors join record.current_runs using (run_id)
    group by certified_id
),

issued as materialized (
    select issued.*, standing.* exclude (run_id), own.instrument, own.instrument_key, own.run_date,
        own.superseded_at, own.superseded_reason,
        issued.number in (select replaces from record.issued where replaces is not null) as replaced
    from record.issued join record.evaluated as own using (evaluation_id, run_id) left join standing using (run_id)
),

-- As for an adopted certificate, a change within a tenth of U does not count.
altered as (
    select issued.evaluation_id from issued
    join record.history as printed using (evaluation_id)
    join record.history as found on found.evaluation_id = current_id and found.quantity = printed.quantity
        and found.item is not distinct from printed.item
    where abs(found.value - printed.value) > 0.1 * printed.uncertainty or found.uncertainty > 1.1 * printed.uncertainty
    union
    select issued.evaluation_id from issued
    join record.verdicts as printed using (evaluation_id)
    join record.verdicts as found on found.evaluation_id = current_id
    where found.conformity is distinct from printed.conformity
    union
    select issued.evaluation_id from issued
    join main.evaluations as printed using (evaluation_id)
    join main.evaluations as found on found.evaluation_id = current_id
    where found.source_sha256 <> printed.source_sha256
),

doubts as (
    select evaluation_id, cast(superseded_at as date) as since_date, 'Its run ' || case
        when current_run_id is null then 'is no longer current: ' || superseded_reason
        when current_run_id <> run_id then 'was revised, and is now run ' || current_run_id
        else 'has other results now: ' || superseded_reason
    end as doubt
    from issued
    where current_run_id is distinct from run_id or evaluation_id in (from altered)
    union all
    select issued.evaluation_id, issued_on, message from issued join record.approval_blockers using (run_id)
    union all
    select issued.evaluation_id, to_date, reference || ' had moved, and the verdict ' || conformity
        || coalesce(' would be ' || conformity_if_corrected, ' is undecided')
    from issued join main.impact using (run_id)
    where verdict_changes or (conformity is not null and undecided_reason is not null and significant)
)

select issued.* exclude (superseded_at, superseded_reason, replaced, current_id),
    case when replaced then 'replaced' when doubt is not null then 'in doubt' else 'valid' end as status,
    case when not replaced then doubt end as doubt, since_date
from issued
left join (
    select number, max(since_date) as since_date, any_value(doubt order by since_date desc, doubt desc) as doubt
    from doubts join record.issued using (evaluation_id) group by number
) using (number)
