-- One row per move of a standard and run that relied on it then, with what the move does to the run's verdict.
-- A run is cleared if a later check of the standard would have seen the move, and passed. All others are recalled.
with judged as (
    select
        *,
        case
            when unknown is not null then unknown
            when may_change and not changes and fitted then 'its characteristic must be fitted again'
            when may_change and not changes then 'with another move, it could change'
        end as undecided_reason
    from record.judged_shifts
)

select
    moved.instrument as reference, moved_key, from_date, to_date, significant,
    evaluation_id, runs.run_id, runs.instrument, runs.instrument_key, runs.run_date, runs.kind, runs.condition,
    cleared, depth, via_key, relative_shift, shift_pa, conformity, undecided_reason,
    case
        when undecided_reason is not null then null
        when changes and conformity = 'pass' then 'fail'
        when changes and conformity = 'fail' then 'pass'
        else conformity
    end as conformity_if_corrected,
    coalesce(conformity <> conformity_if_corrected, false) as verdict_changes
from judged
join record.current_runs as runs using (evaluation_id)
join record.standards as moved on moved.instrument_key = moved_key
