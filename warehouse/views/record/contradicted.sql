-- One row per history or weighing and instrument of which another such run gives other values for the same day.
with entered as (
    select evaluation_id, run_id, kind, history.instrument_key, history.run_date, history.condition, quantity,
        coalesce(cast(cast(nominal_pressure_pa as float) as varchar), lower(item)) as label, avg(value) as value
    from record.history as history
    join record.current_runs using (evaluation_id)
    where kind in ('history', 'weighing')
    group by all
)

select own.evaluation_id, own.run_id, own.kind, own.instrument_key, max(own.run_date) as run_date,
    min(other.run_id) as other_run_id
from entered as own
join entered as other
    on other.instrument_key = own.instrument_key and other.run_date = own.run_date and other.quantity = own.quantity
    and other.label is not distinct from own.label and other.condition is not distinct from own.condition
    and other.kind = own.kind
where other.run_id <> own.run_id and abs(other.value - own.value) > 1e-12 * abs(own.value)
group by all
