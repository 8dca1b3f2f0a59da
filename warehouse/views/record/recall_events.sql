-- One row per move of a standard that a run relied on, with the counts that every page gives of it.
select
    reference, from_date, to_date, bool_or(significant) as significant,
    count(*) as relied,
    count(*) filter (where cleared) as cleared,
    count(*) filter (where not cleared) as recalled,
    count(*) filter (where verdict_changes and not cleared) as verdicts_changed,
    count(undecided_reason) filter (where not cleared) as undecided,
    concat(
        'Runs that relied on it: ' || relied,
        case when recalled < relied then '; cleared by its checks: ' || relied - recalled || '; recalled: ' || recalled end,
        '; verdicts that would change: ' || verdicts_changed,
        '; undecided: ' || nullif(undecided, 0),
        '.'
    ) as counts_in_words
from record.recall_runs
group by reference, from_date, to_date
