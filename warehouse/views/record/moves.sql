-- One row per interval in which a standard moved. `by_deviation` says that what it shows has moved, as a gauge's does.
with tracked as (
    select
        pairs.instrument_key, pairs.from_date, pairs.to_date,
        quantities.is_deviation or quantities.is_electrical as by_deviation,
        coalesce(stability.step_date = pairs.to_date, false) as is_step,
        coalesce(pairs.significant, false) as is_beyond_chance,
        abs(pairs.normalized_error) > 1 as is_beyond_uncertainty,
        pairs.to_date - pairs.from_date as days
    from record.recalibration_drift as pairs
    join record.quantities as quantities on quantities.quantity = pairs.quantity
    join record.stability as stability
        on stability.instrument_key = pairs.instrument_key
        and stability.quantity = pairs.quantity
        and stability.item is not distinct from pairs.item
    where pairs.instrument_key in (select reference_key from record.run_references)
),

moved as (
    -- Among calibrations within 60 days of each other, an En just above 1 is common.
    select instrument_key, from_date, to_date, is_step or is_beyond_chance as significant, by_deviation
    from tracked
    where is_step or (is_beyond_uncertainty and (is_beyond_chance or days > 60))
    union all
    -- An En of 1.5 is three standard deviations. Without an uncertainty, no change can be put down to chance.
    select instrument_key, from_date, to_date, coalesce(abs(normalized_error) > 1.5, true), false
    from record.restated
    where coalesce(abs(normalized_error) > 1, to_value <> from_value)
)

select
    instrument_key,
    min(from_date) as from_date,
    to_date,
    bool_or(significant) as significant,
    bool_or(by_deviation) as by_deviation
from moved
group by instrument_key, to_date
