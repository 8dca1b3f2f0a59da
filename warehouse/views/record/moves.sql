-- One row per interval in which a standard moved, with what each kind of move does to the pressure that it gives.
with moved as (
    select
        pairs.*,
        pairs.change / nullif(pairs.from_value, 0) as relative_change,
        coalesce(pairs.significant or stability.step_date = pairs.to_date, false) as beyond_chance
    from record.recalibration_drift as pairs
    join record.stability as stability
        on stability.instrument_key = pairs.instrument_key
        and stability.quantity = pairs.quantity
        and stability.item is not distinct from pairs.item
    where pairs.instrument_key in (select reference_key from record.run_references)
        and (abs(pairs.normalized_error) > 1 or stability.step_date = pairs.to_date)
),

by_quantity as (
    select
        instrument_key, to_date, quantity,
        min(from_date) as from_date,
        bool_or(beyond_chance) as significant,
        sum(change) as change,
        sum(relative_change) as relative_change,
        sum(greatest(change, 0)) as gain, max(greatest(relative_change, 0)) as relative_gain,
        sum(greatest(-change, 0)) as loss, max(greatest(-relative_change, 0)) as relative_loss
    from moved
    group by instrument_key, to_date, quantity
)

select
    instrument_key,
    min(from_date) as from_date,
    to_date,
    bool_or(significant) as significant,
    coalesce(sum(relative_change) filter (where quantity in ('effective area', 'dividing ratio')), 0) as relative,
    coalesce(sum(change) filter (where quantity = 'distortion coefficient'), 0) as quadratic,
    coalesce(max(gain) filter (where quantity like '% mass'), 0) as gain_kg,
    coalesce(max(relative_gain) filter (where quantity like '% mass'), 0) as relative_gain,
    coalesce(max(loss) filter (where quantity like '% mass'), 0) as loss_kg,
    coalesce(max(relative_loss) filter (where quantity like '% mass'), 0) as relative_loss,
    bool_or(quantity like '%deviation') as by_deviation
from by_quantity
group by instrument_key, to_date
