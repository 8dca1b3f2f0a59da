-- A recall, until none of its runs is open. Decisions close its runs, so none covers the item as a whole.
select reference as instrument, null as source_path, to_date as since_date, 'infinity'::date as evidence_date,
    case when cause = 'moved' and (reference, to_date) in (select (instrument, run_date) from recalled where cause = 'moved')
        then 'moved with its own reference'
    end as variant,
    case
        when cause = 'failed check' then 'The runs around its failed check of ' || to_date || ' are recalled'
        else 'It ' || event_in_words
    end || '. ' || counts_in_words as reason
from record.recall_events
where open_runs > 0

union all

-- An instrument whose latest pass would be a fail. Its owner must hear of it even where the certificate was not issued
-- from here. Where it was, the topic `certificate` has it.
select instrument, null, max(to_date), max(to_date), 'pass in doubt',
    any_value(
        'Its pass of ' || run_date || ' would be a fail, as ' || reference || ' had moved.'
        order by run_date desc, reference desc
    )
from open_recalls
join fleet using (instrument)
where significant and verdict_changes and conformity_if_corrected = 'fail' and run_date >= last_date
    and certificate_number is null
group by instrument
