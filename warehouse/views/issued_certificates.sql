select *, since_date as in_doubt_since from record.certified order by issued_on, number, run_date, run_id
