-- One row per event and run that relied on its reference then, with what the event does to the run's result.
-- An event is a move of a standard, a failed check of one, or a piece of equipment that was found to fail.
-- A run is cleared if a later check of the standard would have seen the move, and passed. All others are recalled.
with reached as (
    select *, 'moved' as cause from record.judged_shifts
    union all by name
    select suspect_runs.*, conformity, true as significant, false as cleared, 'the shift is not known' as unknown
    from record.suspect_runs as suspect_runs left join record.verdicts using (evaluation_id)
),

judged as (
    select
        *,
        case
            when unknown is not null then unknown
            when may_change and not changes and fitted then 'its characteristic must be fitted again'
            when may_change and not changes then 'with another move, it could change'
        end as undecided_reason
    from reached
)

select
    moved.instrument as reference, moved_key as reference_key, cause, from_date, to_date, significant,
    evaluation_id, runs.run_id, runs.instrument, runs.instrument_key, runs.run_date, runs.kind, runs.condition,
    runs.pressure_unit, runs.pressure_unit_pa,
    cleared, depth, via_key, relative_shift, shift_pa, conformity, undecided_reason,
    unknown is null as is_sized,
    shift_over_uncertainty, point_pressure_pa, point_shift_pa, point_uncertainty_pa,
    case
        when undecided_reason is not null then null
        when changes and conformity = 'pass' then 'fail'
        when changes and conformity = 'fail' then 'pass'
        else conformity
    end as conformity_if_corrected,
    coalesce(conformity <> conformity_if_corrected, false) as verdict_changes,
    -- Why the result is in doubt, and null if it is not. A move that can be chance raises no doubt that it cannot size.
    case
        when cleared then null
        when verdict_changes then 'verdict'
        when significant and undecided_reason is not null then 'undecided'
        when shift_over_uncertainty > recall_share then 'shift'
        when significant and shift_over_uncertainty is null and coalesce(shift_pa, relative_shift) <> 0 then 'no uncertainty'
    end as ground
from judged
cross join (select recall_share from record.meta)
join record.current_runs as runs using (evaluation_id)
join record.standards as moved on moved.instrument_key = moved_key
