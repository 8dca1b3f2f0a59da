-- A value as found goes with the next one as left, within 60 days.
with conditioned as materialized (
    select instrument, run_id, run_date, condition, quantity, item, unit, value, uncertainty, permissible_error
    from history
    where condition is not null
)

select
    as_found.instrument, as_found.quantity, as_found.item, as_found.unit,
    as_found.run_date as found_date, as_left.run_date as left_date,
    as_found.value as found_value, as_left.value as left_value,
    as_left.value - as_found.value as adjustment,
    as_found.uncertainty as found_uncertainty, as_left.uncertainty as left_uncertainty,
    as_found.permissible_error,
    as_found.run_id as found_run_id, as_left.run_id as left_run_id
from conditioned as as_found
left join conditioned as as_left
    on as_left.condition = 'as left' and as_left.instrument = as_found.instrument
    and as_left.quantity = as_found.quantity and as_left.item is not distinct from as_found.item
    and as_left.run_date - as_found.run_date between 0 and 60
where as_found.condition = 'as found'
qualify rank() over (
    partition by as_found.run_id, as_found.instrument, as_found.run_date, as_found.quantity, as_found.item
    order by as_left.run_date, as_left.run_id
) = 1
