-- What several topics select from, by these bare names.
-- Clients before DuckDB 1.4 plan a view anew wherever it is named, so each large one is named here, and only here.

-- One row per instrument in service, the customers' too.
fleet as materialized (
    select instrument, role, last_date from record.profiles
    left join (select instrument_key, max(last_date) as last_date from record.stability group by all) using (instrument_key)
    where in_use and not retired
),

-- One row per instrument in service that the lab itself owns.
lab_instruments as materialized (from main.instruments where not retired and role <> 'customer'),

-- One row per tracked quantity of those.
lab_series as materialized (
    select
        stability.*,
        case
            when stability.item is null then 'the ' || stability.quantity
            when stability.quantity = 'deviation' then 'the deviation at ' || stability.item
            else 'the ' || stability.quantity || ' of weight ' || stability.item
        end as subject,
        stability.quantity = lab_instruments.quantity and stability.item is not distinct from lab_instruments.item
            as is_headline,
        lab_instruments.last_date as latest_calibration
    from main.stability
    join lab_instruments using (instrument)
),

-- One row per significant move of a standard and run that is recalled for it.
recalled as materialized (from record.recall_runs where significant and not cleared),

-- One row per calibration that points to its reference as the one that moved.
-- Only since the reference's latest calibration, which has the last word on the time before it.
pointing_to_reference as materialized (
    select reference_watch.* from main.reference_watch
    join fleet on fleet.instrument = reference
    where suspect and since_date is not distinct from fleet.last_date
),

-- One row per instrument of the lab, with the latest day on which a change went beyond the rate of those before it.
-- That makes a known drift worse.
accelerations as materialized (
    select instrument, max(to_date) as accelerated_on
    from (
        select *, sum(change) over earlier / sum(to_date - from_date) over earlier as earlier_change_per_day
        from main.recalibration_drift
        where instrument in (select instrument from fleet where role <> 'customer')
        window earlier as (
            partition by instrument, quantity, item order by to_date rows between unbounded preceding and 1 preceding
        )
    )
    where abs(change) > coalesce(abs(earlier_change_per_day), 0) * (to_date - from_date) + coalesce(change_uncertainty, 0)
    group by instrument
)
