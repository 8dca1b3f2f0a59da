-- An issued certificate that is in doubt.
select instrument, null as source_path, max(since_date) as since_date, max(since_date) as evidence_date, null as variant,
    'Certificate ' || number || ' is in doubt. ' || max(doubt) || '.' as reason
from record.certified
where status = 'in doubt'
group by instrument, number
