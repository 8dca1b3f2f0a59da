select * from record.certified order by issued_on, number, run_date, run_id
