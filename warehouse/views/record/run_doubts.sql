-- One row per event and run whose result it puts in doubt, with the doubt in words.
select
    *,
    reference || case cause
        when 'moved' then ' had moved'
        when 'failed check' then ' failed a check'
        when 'failed equipment' then ' failed its calibration'
    end as event_in_words,
    case ground
        when 'verdict' then 'it would be ' || conformity_if_corrected
        when 'undecided' then undecided_reason
        when 'shift' then printf('it may be off by %.2f times its U', shift_over_uncertainty)
        when 'no uncertainty' then 'it has no U to compare the shift with'
    end as ground_in_words,
    'in doubt, as ' || event_in_words || ': ' || ground_in_words as doubt,
    case when conformity is null or ground in ('shift', 'no uncertainty') then 'The result is ' else 'The verdict is ' end
        || doubt as sentence
from record.recall_states
where ground is not null
