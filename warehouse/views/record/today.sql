-- One row: the day by which due dates are judged. The annual review sets it to the year's end, and looks back further.
select coalesce(as_of, current_date) as today, due_soon_days, make_date(year(as_of), 1, 1) as reviewed_from
from record.meta
