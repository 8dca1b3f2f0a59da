-- One row per interval in which a standard moved.
select
    pairs.instrument_key,
    min(pairs.from_date) as from_date,
    pairs.to_date,
    bool_or(coalesce(pairs.significant or stability.step_date = pairs.to_date, false)) as significant,
    bool_or(pairs.quantity like '%deviation') as by_deviation
from record.recalibration_drift as pairs
join record.stability as stability
    on stability.instrument_key = pairs.instrument_key
    and stability.quantity = pairs.quantity
    and stability.item is not distinct from pairs.item
where pairs.instrument_key in (select reference_key from record.run_references)
    and (abs(pairs.normalized_error) > 1 or stability.step_date = pairs.to_date)
group by pairs.instrument_key, pairs.to_date
