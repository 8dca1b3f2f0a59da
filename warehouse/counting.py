"""A run counts from its own day on. views/record/counted_runs.sql leaves out those whose day has not come."""

from warehouse.database import Database

# The day goes back if an earlier night ran with a wrong clock.
_DATED_SINCE_THE_LAST_NIGHT = """
    with dated as (
        select evaluation_id, instrument_key, run_date from record.history
        union all
        select evaluation_id, instrument_key, run_date from record.runs where kind = 'certificate'
    )
    select distinct instrument_key
    from dated semi join record.current_runs using (evaluation_id), record.counted_until, record.today
    where run_date > least(counted_until, today) and run_date <= greatest(counted_until, today)
    order by instrument_key
"""


def count_up_to_today(store: Database) -> list[str]:
    """Lets all that is dated up to today count, and returns the keys of the instruments whose drift that changes."""
    keys = store.column(_DATED_SINCE_THE_LAST_NIGHT)
    store.execute("update record.meta set counted_until = (select today from record.today)")
    return keys
