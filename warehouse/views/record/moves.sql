-- One row per interval in which a standard moved.
with moved as (
    select pairs.instrument_key, pairs.quantity, pairs.from_date, pairs.to_date,
        pairs.significant or stability.step_date = pairs.to_date as significant
    from record.recalibration_drift as pairs
    join record.stability as stability
        on stability.instrument_key = pairs.instrument_key
        and stability.quantity = pairs.quantity
        and stability.item is not distinct from pairs.item
    where pairs.instrument_key in (select reference_key from record.run_references)
        and (abs(pairs.normalized_error) > 1 or stability.step_date = pairs.to_date)
        -- Among frequent checks, an En just above 1 is common.
        and (pairs.significant or stability.step_date = pairs.to_date or pairs.to_date > pairs.from_date + 60)
    union all
    -- An En of 1.5 is three standard deviations. Without an uncertainty, no change can be put down to chance.
    select instrument_key, quantity, from_date, to_date, coalesce(abs(normalized_error) > 1.5, true)
    from record.restated
    where coalesce(abs(normalized_error) > 1, to_value <> from_value)
)

select
    instrument_key,
    min(from_date) as from_date,
    to_date,
    bool_or(coalesce(significant, false)) as significant,
    bool_or(quantity like '%deviation' or quantity in ('transmission coefficient', 'zero signal')) as by_deviation
from moved
group by instrument_key, to_date
