with stated_spans as (
    select runs.instrument_key, last(results.span_pa order by runs.run_date, runs.run_id) as span_pa
    from record.manometer_results as results
    join record.counted_runs as runs using (evaluation_id)
    group by runs.instrument_key
),

scaled as (
    select
        stability.*,
        stability.rowid as series,
        coalesce(
            stated_spans.span_pa,
            nullif(greatest(
                max(nominal_pressure_pa) over of_instrument - min(nominal_pressure_pa) over of_instrument,
                max(abs(nominal_pressure_pa)) over of_instrument
            ), 0)
        ) as span_pa,
        case
            when quantities.is_deviation then 'span'
            when quantity = 'distortion coefficient' then 'distortion'
            when quantity <> 'zero signal' and last_value <> 0 then 'value'
        end as basis
    from record.stability as stability
    left join stated_spans using (instrument_key)
    left join record.quantities as quantities using (quantity)
    window of_instrument as (partition by instrument_key)
),

-- Today and on the due date, how many standard deviations the true value lies beyond each limit.
distances as (
    select series, is_today, (side * (limited_value + rate * years) - permissible_error)
        / sqrt(value_variance_0 + greatest(value_variance_1 * years + value_variance_2 * years ^ 2, 0)) as z
    from (
        select *, rowid as series,
            unnest([true, true, false, false]) as is_today, unnest([1, -1, 1, -1]) as side,
            greatest(unnest([today, today, next_due_date, next_due_date]) - last_date, 0) / 365.25 as years
        from (select *, rowid from record.stability), record.today
        where permissible_error is not null and rate is not null
    )
),

-- The logistic curve is within 0.00014 of the normal distribution (Bowling and others, 2009).
risks as (
    select series,
        sum(probability) filter (where is_today) as out_of_tolerance_today,
        sum(probability) filter (where not is_today) as out_of_tolerance_when_due
    from (select *, 1 / (1 + exp(least(-1.5976 * z - 0.07056 * z ^ 3, 700))) as probability from distances)
    group by series
)

select
    names.instrument,
    scaled.*,
    risks.* exclude (series),
    coalesce(
        case basis when 'span' then 100 / span_pa when 'distortion' then 1e12 when 'value' then 1e6 / abs(last_value) end,
        1
    ) as display_factor,
    case
        when basis = 'span' and span_pa is not null then '% FS'
        when basis = 'distortion' then 'ppm/MPa'
        when basis = 'value' then 'ppm'
        else unit
    end as display_unit
from scaled
left join risks using (series)
join record.names as names using (instrument_key)
