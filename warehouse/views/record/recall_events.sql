-- One row per event that a run relied on, with the words and the counts that every page gives of it.
with counted as (
    select
        reference, reference_key, cause, min(from_date) as from_date, to_date, bool_or(significant) as significant,
        count(*) filter (where cleared) as cleared_runs,
        count(*) filter (where not cleared) as recalled_runs,
        count(ground) as doubted_runs,
        count(*) filter (where verdict_changes and not cleared) as changed_verdicts,
        count(undecided_reason) filter (where not cleared) as undecided_runs,
        count(*) filter (where state = 'open') as open_runs,
        case when open_runs = 0 then max(closed_on) end as closed_on
    from record.recall_states
    group by reference, reference_key, cause, to_date
)

select
    *,
    case cause
        when 'moved' then 'moved between ' || from_date || ' and ' || to_date
        when 'failed check' then concat('failed its check of ', to_date, ', and was last good on ' || from_date)
        when 'failed equipment' then concat('failed its calibration of ', to_date, ', and was last good on ' || from_date)
    end as event_in_words,
    concat(
        'Runs that relied on it: ' || cleared_runs + recalled_runs,
        '; cleared by its checks: ' || nullif(cleared_runs, 0) || '; recalled: ' || recalled_runs,
        '; in doubt: ' || doubted_runs,
        '; verdicts that would change: ' || changed_verdicts,
        '; undecided: ' || nullif(undecided_runs, 0),
        '. Still open: ' || open_runs || '.'
    ) as counts_in_words
from counted
