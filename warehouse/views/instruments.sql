with calibration_counts as (
    select instrument_key, cast(count(distinct run_date) as integer) as calibrations
    from (
        select evaluation_id, instrument_key, run_date from record.counted_history
        union all
        -- A certificate that gives only the pressures marked on the weights has no values in the history.
        select evaluation_id, instrument_key, run_date from record.counted_runs join record.certificates using (evaluation_id)
        where marked_gravity_m_s2 is not null
    )
    anti join record.check_runs using (evaluation_id)
    group by instrument_key
),

-- Materialized, as the time that DuckDB takes to order joins grows steeply with their number.
verdicts as materialized (
    select latest.instrument_key, latest.conformity, doubts.doubt, doubts.run_date as doubted_on
    from record.latest_verdicts as latest
    left join record.doubts as doubts using (run_id)
),

series as (
    select
        *,
        last_date = max(last_date) over (partition by instrument)
            or next_due_date = max(next_due_date) over (partition by instrument) as is_latest,
        list_position(['step', 'drift', 'stable', 'too little history'], pattern) as severity
    from main.stability
),

-- The series that says most about each instrument's drift.
headline as (
    select * from series
    qualify row_number() over (
        partition by instrument
        order by
            severity,
            not is_latest,
            behaviour = 'drifts or wanders',
            step_date desc,
            quantity not in ('effective area', 'dividing ratio', 'transmission coefficient'),
            quantity not in ('deviation', 'true mass', 'conventional mass'),
            abs(coalesce(step_size, drift_per_year)) * display_factor desc nulls last,
            nominal_pressure_pa desc, quantity, item
    ) = 1
),

-- The series that advises the shortest interval. One that can be judged against a limit comes first.
strictest as (
    select * from series
    where is_latest
    qualify row_number() over (
        partition by instrument
        order by
            permissible_error is null or predicted_value is null,
            recommended_interval_months, limit_date nulls last, severity, recommendation
    ) = 1
),

-- A check that has failed since the latest calibration, or checks that trend, speak against the forecast.
troubled_checks as (
    select instrument_key,
        case when bool_and(passed) then 'its checks show a trend' else 'a check has failed since its calibration' end as trouble
    from record.control_charts
    where (is_since_calibration and not passed) or still_trending
    group by instrument_key
),

due as (
    select instrument, max(last_date) as last_date, min(next_due_date) filter (where is_latest) as next_due_date,
        max(out_of_tolerance_today) filter (where is_latest) as out_of_tolerance_today,
        max(out_of_tolerance_when_due) filter (where is_latest) as out_of_tolerance_when_due
    from series
    group by instrument
    union all by name
    select instrument, last_date, next_due_date, calibrations as equipment_calibrations from record.equipment_status
)

select
    profiles.*,
    coalesce(due.equipment_calibrations, calibration_counts.calibrations, 0) as calibrations,
    due.last_date,
    due.next_due_date,
    case
        when profiles.retired then 'retired'
        when due.next_due_date < today then 'overdue'
        when due.next_due_date <= today + due_soon_days then 'due soon'
        when due.next_due_date is not null then 'in date'
    end as due_status,
    verdicts.conformity,
    verdicts.doubt,
    headline.pattern,
    headline.behaviour,
    headline.quantity,
    headline.item,
    headline.drift_per_year * headline.display_factor as drift_per_year,
    headline.drift_uncertainty_per_year * headline.display_factor as drift_uncertainty_per_year,
    headline.b12_standard_uncertainty * headline.display_factor as b12_standard_uncertainty,
    headline.display_unit,
    strictest.interval_months,
    -- The advice and the probabilities are forecast from the latest calibration, so they are withheld while it is in doubt.
    coalesce(verdicts.doubted_on >= due.last_date, false) as is_withheld,
    case
        when is_withheld then 'its verdict is in doubt'
        when strictest.recommended_interval_months >= strictest.interval_months then troubled_checks.trouble
    end as why_no_advice,
    case when why_no_advice is null then strictest.recommended_interval_months end as recommended_interval_months,
    coalesce(why_no_advice, strictest.recommendation) as recommendation,
    case when not is_withheld then due.out_of_tolerance_today end as out_of_tolerance_today,
    case when not is_withheld then due.out_of_tolerance_when_due end as out_of_tolerance_when_due
from record.profiles as profiles
cross join record.today
left join calibration_counts on calibration_counts.instrument_key = profiles.instrument_key
left join verdicts on verdicts.instrument_key = profiles.instrument_key
left join troubled_checks on troubled_checks.instrument_key = profiles.instrument_key
left join due on due.instrument = profiles.instrument
left join headline on headline.instrument = profiles.instrument
left join strictest on strictest.instrument = profiles.instrument
where profiles.in_use
