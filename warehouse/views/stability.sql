with stated_spans as (
    select runs.instrument_key, last(results.span_pa order by runs.run_date, runs.run_id) as span_pa
    from record.manometer_results as results
    join record.current_runs as runs using (evaluation_id)
    group by runs.instrument_key
),

scaled as (
    select
        stability.*,
        coalesce(
            stated_spans.span_pa,
            nullif(greatest(
                max(nominal_pressure_pa) over own - min(nominal_pressure_pa) over own,
                max(abs(nominal_pressure_pa)) over own
            ), 0)
        ) as span_pa,
        case
            when quantity like '%deviation' then 'span'
            when quantity = 'distortion coefficient' then 'distortion'
            when quantity <> 'zero signal' and last_value <> 0 then 'value'
        end as basis
    from record.stability as stability
    left join stated_spans using (instrument_key)
    window own as (partition by instrument_key)
)

select
    names.instrument,
    scaled.*,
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
join record.names as names using (instrument_key)
