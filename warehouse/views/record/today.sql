-- One row: the day by which due dates are judged. The annual review sets it to the year's end, and looks back further.
-- It is the lab's day if lab.toml sets a time zone, and else that of whoever asks.
select
    coalesce(
        as_of,
        cast(epoch_ms(epoch_ms(current_timestamp) + 1000 * cast(utc_offset_s as bigint)) as date),
        current_date
    ) as today,
    due_soon_days,
    make_date(year(as_of), 1, 1) as reviewed_from
from record.meta
