-- An issued certificate that is in doubt. Where a recall is the only cause, it is an item while one of its runs is open.
with doubted as (
    select instrument, number, max(customer) as customer, max(since_date) as since_date, max(doubt) as doubt
    from record.certified
    where status = 'in doubt'
    group by instrument, number
    having not bool_and(only_recalled) or bool_or(run_id in (select run_id from open_recalls))
)

select instrument, null as source_path, since_date, since_date as evidence_date, null as variant,
    'Certificate ' || number || ' is in doubt. ' || doubt || '.' as reason
from doubted
anti join (from main.decisions where in_force and topic = 'certificate') as decided
    on decided.instrument = doubted.instrument and decided.date >= since_date
    and coalesce(decided.certificate, number) = number
    and lower(trim(coalesce(decided.customer, doubted.customer))) is not distinct from lower(trim(doubted.customer))
