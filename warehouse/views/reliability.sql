-- The interval is by method A3 of NCSLI RP-1.
with intervals as (
    select instrument_key, max(interval_months) as months from record.stability group by instrument_key
),

counted as materialized (
    select
        fleet_name, min(manufacturer) as manufacturer, min(model) as model, cast(year(run_date) as integer) as year,
        cast(count(*) as integer) as calibrations,
        cast(count(*) filter (where in_tolerance) as integer) as in_tolerance,
        median(months) * 365 / 12 as interval_days,
        any_value(reliability_target) as target
    from record.as_found
    join record.profiles using (instrument_key)
    left join intervals using (instrument_key)
    cross join record.meta
    where model is not null
    group by fleet_name, year(run_date)
),

outcomes as (
    -- The binomial probability of each number of passes, if the model's reliability were the target.
    select *, exp(
        lgamma(calibrations + 1) - lgamma(passed + 1) - lgamma(calibrations - passed + 1)
        + passed * ln(target) + (calibrations - passed) * ln(1 - target)
    ) as probability
    from (select *, unnest(range(calibrations + 1)) as passed from counted)
),

tested as (
    -- The confidence that it is not the target is one less twice the smaller tail.
    select
        fleet_name, manufacturer, model, year, calibrations, in_tolerance, interval_days, target,
        in_tolerance / calibrations as reliability,
        sum(probability) filter (where passed <= in_tolerance) as lower_tail,
        sum(probability) filter (where passed >= in_tolerance) as upper_tail,
        greatest(0, 1 - 2 * least(lower_tail, upper_tail)) as confidence
    from outcomes
    group by fleet_name, manufacturer, model, year, calibrations, in_tolerance, interval_days, target
),

advised as (
    -- The interval is at most halved or doubled.
    select *, case
        when confidence <= 0.5 then 1
        when reliability < target then greatest(10 ^ ((reliability - target) * confidence), 0.5)
        else 10 ^ least((reliability - target) / greatest(1 - confidence, 1e-9), log10(2))
    end as factor
    from tested
)

select
    * replace (cast(round(interval_days) as integer) as interval_days),
    cast(round(interval_days * factor) as integer) as recommended_interval_days
from advised
order by manufacturer, model, year
