-- One row per history or weighing and instrument of which another such run gives other values for the same day.
with entered as (
    -- A pressure is cut to single precision, so that the same point in another unit has the same label.
    select
        evaluation_id, run_id, kind, history.instrument_key, history.run_date, history.condition, quantity,
        coalesce(cast(cast(nominal_pressure_pa as float) as varchar), lower(item)) as label,
        avg(value) as value
    from record.history as history
    join record.current_runs using (evaluation_id)
    where kind in ('history', 'weighing')
    group by all
)

select
    one.evaluation_id, one.run_id, one.kind, one.instrument_key,
    max(one.run_date) as run_date,
    min(other.run_id) as other_run_id
from entered as one
join entered as other
    on other.kind = one.kind and other.instrument_key = one.instrument_key and other.run_date = one.run_date
    and other.quantity = one.quantity and other.label is not distinct from one.label
    and other.condition is not distinct from one.condition
where other.run_id <> one.run_id and abs(other.value - one.value) > 1e-12 * abs(one.value)
group by all
