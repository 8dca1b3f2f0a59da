-- One row: the day by which due dates are judged. The annual review sets it to the year's end.
select coalesce(as_of, current_date) as today, due_soon_days from record.meta
