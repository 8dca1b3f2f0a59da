-- One row per instrument that has a permissible error: how much of it the quantity that comes nearest takes up.
-- A share of 1 is at the limit, on either side. The limit is on a deviation itself, and on any other quantity's change
-- since its latest calibration. So only a deviation has a measured share.
with latest_series as (
    from record.stability
    qualify last_date = max(last_date) over (partition by instrument_key)
        or next_due_date = max(next_due_date) over (partition by instrument_key)
),

shares as (
    select instrument_key, quantity, item, behaviour, last_date, next_due_date,
        case when quantity = 'deviation' then abs(last_value) / permissible_error end as measured_share,
        abs(limited_value + rate * greatest(today - last_date, 0) / 365.25) / permissible_error as share_today,
        abs(limited_value + rate * (next_due_date - last_date) / 365.25) / permissible_error as share_when_due,
        prediction_uncertainty / permissible_error as band_when_due
    from latest_series, record.today
    where permissible_error > 0
)

select names.instrument, shares.* exclude (instrument_key)
from shares join record.names as names using (instrument_key)
-- What was measured beyond its limit comes first. Else the band counts, as it does for the advised interval.
qualify row_number() over (
    partition by instrument_key
    order by greatest(measured_share, 1) desc,
        greatest(measured_share, share_today, share_when_due + band_when_due) desc nulls last, quantity, item
) = 1
