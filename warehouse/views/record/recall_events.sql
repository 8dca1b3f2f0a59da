-- One row per move of a standard that a run relied on, with the counts that every page gives of it.
with counted as (
    select
        reference, from_date, to_date, bool_or(significant) as significant,
        count(*) filter (where cleared) as cleared_runs,
        count(*) filter (where not cleared) as recalled_runs,
        count(*) filter (where verdict_changes and not cleared) as changed_verdicts,
        count(undecided_reason) filter (where not cleared) as undecided_runs
    from record.recall_runs
    group by reference, from_date, to_date
)

select
    *,
    concat(
        'Runs that relied on it: ' || cleared_runs + recalled_runs,
        '; cleared by its checks: ' || nullif(cleared_runs, 0) || '; recalled: ' || recalled_runs,
        '; verdicts that would change: ' || changed_verdicts,
        '; undecided: ' || nullif(undecided_runs, 0),
        '.'
    ) as counts_in_words
from counted
