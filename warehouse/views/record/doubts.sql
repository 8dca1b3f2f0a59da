-- One row per run whose verdict a moved standard would change, or might: why, and by how much.
-- Of several such moves, it has the one that weighs most. The doubt dates from the latest of them.
select
    run_id, evaluation_id, instrument, instrument_key, run_date,
    reference, to_date, significant, shift_pa, relative_shift, conformity, conformity_if_corrected, undecided_reason,
    max(to_date) over (partition by run_id) as since_date,
    'in doubt, as ' || reference || ' had moved: '
        || coalesce('it would be ' || conformity_if_corrected, undecided_reason) as doubt
from record.recall_runs
where not cleared and (verdict_changes or (significant and conformity is not null and undecided_reason is not null))
qualify row_number() over (partition by run_id order by verdict_changes desc, significant desc, to_date desc, reference) = 1
