select owner as customer, * from main.instruments
where role = 'customer' and not retired and next_due_date is not null
order by owner, next_due_date, instrument
