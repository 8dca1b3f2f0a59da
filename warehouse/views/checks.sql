-- The charts are those of the NIST/SEMATECH e-Handbook, §2.3.5. Their centre is the last calibration, and sigma is U/2.
with calibrations as (
    select distinct instrument_key, trend_date as since_date from record.trends
    where value is not null and instrument_key in (
        select instrument_key from record.runs semi join record.check_runs using (evaluation_id)
    )
),

numbered as materialized (
    select own.*, since_date, dense_rank() over (order by own.instrument_key, since_date, quantity, item) as chart,
        row_number() over (
            partition by own.instrument_key, since_date, quantity, item order by run_date, run_id, value
        ) as position
    from record.check_values as own
    asof left join calibrations on calibrations.instrument_key = own.instrument_key and own.run_date >= since_date
),

-- Each value has the weight 0.2. After 60 values, an earlier one has none left.
smoothed as (
    select own.chart, own.position, sum(0.2 * 0.8 ^ (own.position - earlier.position) * earlier.normalized_error) as ewma_en
    from numbered as own
    join numbered as earlier on earlier.chart = own.chart and own.position - earlier.position between 0 and 60
    group by own.chart, own.position
)

select
    numbered.*,
    standards.instrument as reference,
    -1.5 * uncertainty as lower_control_limit,
    1.5 * uncertainty as upper_control_limit,
    ewma_en * uncertainty as ewma,
    1.5 * uncertainty * sqrt(0.2 / (2 - 0.2)) as ewma_limit,
    coalesce(abs(ewma) > ewma_limit, false) as trending
from numbered
join smoothed using (chart, position)
left join record.standards as standards on standards.instrument_key = reference_key
order by numbered.instrument, run_date, nominal_pressure_pa, item
