-- One row per issued certificate and run on it, with the run that stands in its place now, if any.
with recursive successors as (
    select distinct run_id as certified_id, run_id, 0 as depth from record.issued
    union
    select certified_id, superseded_by_run_id, depth + 1 from successors join record.evaluations using (run_id)
    where superseded_by_run_id <> run_id and depth < 50  -- two contents can revise each other in turn
),

current_successors as (
    select certified_id as run_id, arg_min(run_id, depth) as current_run_id,
        arg_min(evaluation_id, depth) as current_evaluation_id
    from successors join record.current_runs using (run_id)
    group by certified_id
)

select issued.*, current_run_id, current_evaluation_id, printed.instrument, printed.instrument_key, printed.run_date,
    printed.superseded_reason,
    issued.number in (select replaces from record.issued where replaces is not null) as replaced,
    issued.number in (select number from record.cancellations) as cancelled
from record.issued as issued
join record.evaluated as printed using (evaluation_id, run_id)
left join current_successors using (run_id)
