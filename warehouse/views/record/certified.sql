-- One row per issued certificate and run on it. A doubt about one of its runs is a doubt about the whole certificate.
-- Each night dates the doubts that are new. One that arises between two nights is of today.
with dated_doubts as (
    select number, doubt, is_recall, coalesce(since_date, today) as since_date
    from record.certificate_doubts left join record.doubt_dates using (number, cause), record.today
),

latest_doubts as (
    select number, max(since_date) as since_date, any_value(doubt order by since_date desc, doubt desc) as doubt,
        bool_and(is_recall) as only_recalled
    from dated_doubts
    group by number
)

select issued.* exclude (superseded_reason, replaced, cancelled, current_evaluation_id),
    case
        when cancelled then 'cancelled'
        when replaced then 'replaced'
        when doubt is not null then 'in doubt'
        else 'valid'
    end as status,
    doubt, since_date, only_recalled
from record.issued_runs as issued
left join latest_doubts using (number)
