-- A value as found goes with the next one as left, within 60 days.
with sides as materialized (
    select instrument, run_id, run_date, condition, quantity, item, unit, value, uncertainty, permissible_error
    from history where condition is not null
)

select
    found.instrument, found.quantity, found.item, found.unit, found.run_date as found_date, later.run_date as left_date,
    found.value as found_value, later.value as left_value, later.value - found.value as adjustment,
    found.uncertainty as found_uncertainty, later.uncertainty as left_uncertainty, found.permissible_error,
    found.run_id as found_run_id, later.run_id as left_run_id
from sides as found
left join sides as later on later.condition = 'as left' and later.instrument = found.instrument
    and later.quantity = found.quantity and later.item is not distinct from found.item
    and later.run_date - found.run_date between 0 and 60
where found.condition = 'as found'
qualify rank() over (partition by found.run_id, found.instrument, found.run_date, found.quantity, found.item order by later.run_date, later.run_id) = 1
