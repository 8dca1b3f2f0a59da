-- One row per certificate in force and reason to doubt it. A cause keeps its name for as long as it lasts.
with issued as materialized (from record.issued_runs where not (replaced or cancelled)),

-- As for an adopted certificate, a change within a tenth of U does not count.
other_values as (
    select issued.evaluation_id from issued
    join record.history as printed using (evaluation_id)
    join record.history as latest on latest.evaluation_id = current_evaluation_id and latest.quantity = printed.quantity
        and latest.item is not distinct from printed.item
    where abs(latest.value - printed.value) > 0.1 * printed.uncertainty
        or latest.uncertainty > 1.1 * printed.uncertainty
),

other_verdict as (
    select issued.evaluation_id from issued
    join record.verdicts as printed using (evaluation_id)
    join record.verdicts as latest on latest.evaluation_id = current_evaluation_id
    where latest.conformity is distinct from printed.conformity
),

other_file as (
    select issued.evaluation_id from issued
    join main.evaluations as printed using (evaluation_id)
    join main.evaluations as latest on latest.evaluation_id = current_evaluation_id
    where latest.source_sha256 <> printed.source_sha256
)

select number, 'changed ' || run_id as cause, 'Its run ' || case
    when current_run_id is null then 'is no longer current: ' || superseded_reason
    when current_run_id <> run_id then 'was revised, and is now run ' || current_run_id
    else 'has other results now: ' || superseded_reason
end as doubt, false as is_recall
from issued
where current_run_id is distinct from run_id
    or evaluation_id in (from other_values union all from other_verdict union all from other_file)

union all

select number, code || ' ' || run_id, message, false from issued join record.approval_blockers using (run_id)

union all

select number, concat_ws(' ', 'moved', run_id, to_date), event_in_words || ', and ' || case
    when verdict_changes then 'the verdict ' || conformity || ' would be ' || conformity_if_corrected
    when ground = 'undecided' and conformity is not null then 'the verdict ' || conformity || ' is undecided'
    else ground_in_words
end, true
from issued join record.run_doubts using (run_id)
anti join record.allowed_shifts using (number, reference_key, to_date, run_id)
