-- One row per value of a check, on its control chart.
-- As in the NIST/SEMATECH e-Handbook, §2.3.5, a chart's centre and its sigma come from the checks themselves.
with calibrations as materialized (
    select distinct instrument_key, trend_date from record.trends
    where value is not null and instrument_key in (
        select unnest([instrument_key, reference_key]) from record.check_values
    )
),

-- A year's risk of a false alarm, 5 %, is divided over the instrument's checks, over their points and over the two tests.
risks as (
    select instrument_key, run_date,
        least(coalesce(run_date - lag(run_date) over (partition by instrument_key order by run_date), 365), 365) as days,
        0.05 * days / 365 / count(*) / 2 as risk
    from record.check_values
    group by instrument_key, run_date
),

-- A chart is of one point against one standard. It starts anew when either instrument is calibrated.
charted as materialized (
    select checked.*, risk, checked.run_date - date '2000-01-01' as day,
        greatest(its_own.trend_date, its_reference.trend_date) as since_date,
        dense_rank() over (order by checked.instrument_key, reference_key, since_date, quantity, item) as chart,
        row_number() over (
            partition by checked.instrument_key, reference_key, since_date, quantity, item
            order by checked.run_date, run_id, value
        ) as position
    from record.check_values as checked
    join risks on risks.instrument_key = checked.instrument_key and risks.run_date = checked.run_date
    asof left join calibrations as its_own
        on its_own.instrument_key = checked.instrument_key and checked.run_date >= its_own.trend_date
    asof left join calibrations as its_reference
        on its_reference.instrument_key = checked.reference_key and checked.run_date >= its_reference.trend_date
),

-- Both tests begin with the fifth check, and have two degrees of freedom less than there are checks.
statistics as (
    select *,
        case when position >= 5 then position - 2 end as freedom,
        avg(value) over earlier as earlier_mean,
        stddev_samp(value) over earlier as earlier_deviation,
        regr_slope(value, day) over so_far as slope,
        regr_sxx(value, day) over so_far as day_squares,
        regr_syy(value, day) over so_far as value_squares,
        day - min(day) over so_far as days_charted,
        list(value) over (partition by chart order by position rows 60 preceding) as recent_values,
        coalesce(uncertainty / 4, 0) as least_change
    from charted
    window
        so_far as (partition by chart order by position rows unbounded preceding),
        earlier as (partition by chart order by position rows between unbounded preceding and 1 preceding)
),

-- The normal quantile is by Abramowitz and Stegun 26.2.23, and Student's t from it by Gaver and Kafadar (1984).
-- It is within a few percent, which is small beside the scatter of s itself.
quantiles as (
    select *,
        sqrt(-2 * ln(risk / 2)) as w,
        w - (2.515517 + 0.802853 * w + 0.010328 * w ^ 2) / (1 + 1.432788 * w + 0.189269 * w ^ 2 + 0.001308 * w ^ 3) as z,
        sqrt(freedom * (exp(z ^ 2 * (freedom - 1.5) / (freedom - 1) ^ 2) - 1)) as t
    from statistics
),

tested as (
    select *,
        case when t is not null then greatest(t * earlier_deviation * sqrt(1 + 1 / (position - 1)), least_change) end
            as half_width,
        abs(value - earlier_mean) > half_width as has_jumped,
        case when day_squares > 0
            then sqrt(greatest(value_squares - slope ^ 2 * day_squares, 0) / freedom / day_squares)
        end as slope_deviation,
        abs(slope) > t * slope_deviation and abs(slope) * days_charted > least_change as has_slope
    from quantiles
),

-- After a jump the limits stay as they were, so that a lasting shift does not become the new centre.
limited as (
    select *,
        coalesce(arg_min(earlier_mean, position) filter (where has_jumped) over so_far, earlier_mean) as held_mean,
        coalesce(arg_min(earlier_deviation, position) filter (where has_jumped) over so_far, earlier_deviation) as held_deviation,
        coalesce(arg_min(half_width, position) filter (where has_jumped) over so_far, half_width) as held_half_width,
        -- Each value counts 0.8 times as much as the next. After 60 values, an earlier one has no weight left.
        [0.8 ^ (len(recent_values) - i) for i in generate_series(1, len(recent_values))] as weights
    from tested
    window so_far as (partition by chart order by position rows unbounded preceding)
),

judged as (
    select *,
        case when freedom is not null then held_mean end as centre,
        coalesce(abs(value - centre) > held_half_width or has_slope, false) as trending
    from limited
),

latest_calibrations as (select instrument_key, max(trend_date) as calibrated_on from calibrations group by instrument_key)

select
    run_id, instrument, instrument_key, reference_key, run_date, quantity, item, nominal_pressure_pa, unit,
    value, uncertainty, normalized_error, passed, since_date, centre, trending,
    case when freedom is not null then held_deviation end as standard_deviation,
    centre - held_half_width as lower_control_limit,
    centre + held_half_width as upper_control_limit,
    list_dot_product(recent_values, weights) / list_sum(weights) as ewma,
    3 * standard_deviation * sqrt(0.2 / (2 - 0.2)) as ewma_limit,
    run_date >= coalesce(calibrated_on, run_date) as is_since_calibration,
    -- A trend ends when the checks of its point come back, or with a calibration.
    trending and is_since_calibration
        and arg_max(trending, run_date) over (partition by instrument_key, reference_key, quantity, item) as still_trending
from judged left join latest_calibrations using (instrument_key)
