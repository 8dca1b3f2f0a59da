select
    moved.instrument as reference,
    judged.from_date,
    judged.to_date,
    judged.significant,
    runs.run_id,
    runs.instrument,
    runs.run_date,
    runs.kind,
    judged.depth,
    via.instrument as via,
    judged.relative_shift,
    judged.shift_pa,
    judged.conformity,
    coalesce(unknown, case when may_change and not changes then
        case when fitted then 'its characteristic must be fitted again' else 'with another move, it could change' end
    end) as undecided_reason,
    case when undecided_reason is null then
        case when changes then (case conformity when 'pass' then 'fail' when 'fail' then 'pass' end) else conformity end
    end as conformity_if_corrected,
    coalesce(conformity <> conformity_if_corrected, false) as verdict_changes,
    issued.certificate_number,
    people.customer
from record.judged_shifts as judged
join record.people as people using (evaluation_id)
join record.current_runs as runs using (evaluation_id)
left join (
    select run_id, string_agg(number, ', ' order by number) as certificate_number from record.issued
    where number not in (select replaces from record.issued where replaces is not null) group by run_id
) as issued using (run_id)
join record.standards as moved on moved.instrument_key = judged.moved_key
join record.standards as via on via.instrument_key = judged.via_key
