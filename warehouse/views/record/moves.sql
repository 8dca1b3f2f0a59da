-- One row per interval in which a standard moved. At a pressure p, it then gave a value that was too high by
-- relative·p + quadratic·p², or, for a gauge, by the change of its deviation near p.
with moved as (
    select pairs.*, pairs.change / nullif(pairs.from_value, 0) as relative_change
    from record.recalibration_drift as pairs
    join record.stability as stability
        on stability.instrument_key = pairs.instrument_key
        and stability.quantity = pairs.quantity
        and stability.item is not distinct from pairs.item
    where pairs.instrument_key in (select reference_key from record.run_references)
        and (abs(pairs.normalized_error) > 1 or stability.step_date = pairs.to_date)
)

select
    instrument_key,
    min(from_date) as from_date,
    to_date,
    coalesce(sum(relative_change) filter (where quantity in ('effective area', 'dividing ratio')), 0)
        - coalesce(arg_max(relative_change, abs(relative_change)) filter (where quantity like '% mass'), 0) as relative,
    coalesce(sum(change) filter (where quantity = 'distortion coefficient'), 0) as quadratic,
    bool_or(quantity like '%deviation') as by_deviation
from moved
group by instrument_key, to_date
