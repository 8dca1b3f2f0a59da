-- One row: the last day whose runs count. It moves only with a night, so that verdicts and drift always agree.
select coalesce(counted_until, today) as counted_until from record.meta, record.today
