-- A standard that moved while runs relied on it: for a year, or for as long as that is its latest calibration.
select reference as instrument, null as source_path, to_date as since_date, to_date as evidence_date,
    case when (reference, to_date) in (select (instrument, run_date) from recalled where cause = 'moved')
        then 'moved with its own reference'
    end as variant,
    'It moved between ' || from_date || ' and ' || to_date || '. ' || counts_in_words as reason
from record.recall_events, record.today
where cause = 'moved' and significant and recalled_runs > 0
    and (to_date > today - interval 1 year or (reference, to_date) in (select (instrument, last_date) from fleet))

union all

-- An instrument whose latest pass would be a fail. Its owner must hear of it even where the certificate was not issued
-- from here. Where it was, the topic `certificate` has it.
select instrument, null, max(since_date), max(since_date), 'pass in doubt',
    any_value(
        'Its pass of ' || run_date || ' would be a fail, as ' || reference || ' had moved.'
        order by run_date desc, reference desc
    )
from record.doubts
join fleet using (instrument)
anti join record.certificate_numbers using (run_id)
where significant and conformity_if_corrected = 'fail' and run_date >= last_date
group by instrument
