with calibrated as (
    select instrument_key, cast(count(distinct run_date) as integer) as calibrations
    from (
        select evaluation_id, instrument_key, run_date from record.history
        union all
        select evaluation_id, instrument_key, run_date from record.runs join record.certificates using (evaluation_id)
        where marked_gravity_m_s2 is not null
    )
    where evaluation_id in (select evaluation_id from record.current_runs except from record.check_runs)
    group by instrument_key
),

verdicts as (
    -- Of the latest day's runs, the one as left speaks last; between equals, a failure does.
    select evaluation_id, runs.instrument_key, runs.run_date, results.conformity, results.span_pa
    from record.verdicts as results
    join record.current_runs as runs using (evaluation_id)
    anti join record.check_runs using (evaluation_id)
    qualify row_number() over (
        partition by runs.instrument_key
        order by runs.run_date desc, coalesce(runs.condition, 'both') = 'as found', runs.condition nulls last,
            results.conformity
    ) = 1
),

series as (
    select
        *,
        last_date = max(last_date) over (partition by instrument)
            or next_due_date = max(next_due_date) over (partition by instrument) as is_latest,
        list_position(['step', 'drift', 'stable', 'too little history'], pattern) as severity
    from stability
),

telling as (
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

advised as (
    select * from series
    where is_latest
    qualify row_number() over (
        partition by instrument
        order by
            permissible_error is null or predicted_value is null,
            recommended_interval_months, limit_date nulls last, severity, recommendation
    ) = 1
),

deviations as (
    select instrument_key, last_date, nominal_pressure_pa, abs(last_value) as size, permissible_error
    from record.stability
    where quantity = 'deviation'
),

outside as (
    -- Beyond the limit is a failure by any decision rule. Without a range, "% FS" would be a guess.
    select deviations.instrument_key, max(last_date) as last_date
    from deviations
    join record.current_runs as runs on runs.instrument_key = deviations.instrument_key and run_date = last_date
    join record.certificates using (evaluation_id)
    where range_high_pa is not null and size > permissible_error * (1 + 1e-9)
    group by deviations.instrument_key
),

failed_points as (
    -- Each with whether the nearest later values on both sides of it are within the run's own limit.
    select verdicts.instrument_key,
        arg_max(size, later.nominal_pressure_pa) filter (where later.nominal_pressure_pa <= at_pa + 0.02 * span_pa)
            <= min(acceptance_limit_pa)
        and arg_min(size, later.nominal_pressure_pa) filter (where later.nominal_pressure_pa >= at_pa - 0.02 * span_pa)
            <= min(acceptance_limit_pa) as mended
    from verdicts
    join deviations as later on later.instrument_key = verdicts.instrument_key and later.last_date > verdicts.run_date
    join (
        select evaluation_id, nominal_pressure_pa as at_pa, acceptance_limit_pa
        from record.manometer_points where conformity = 'fail'
    ) using (evaluation_id)
    group by verdicts.instrument_key, at_pa
),

mended as (select instrument_key from failed_points group by instrument_key having bool_and(coalesce(mended, false))),

-- Materialized, as the time that DuckDB takes to order joins grows steeply with their number.
judged as materialized (
    select instrument_key, case
        when outside.last_date > coalesce(verdicts.run_date, date '0001-01-01') then 'fail'
        when instrument_key not in (from mended) then verdicts.conformity
    end as conformity
    from verdicts full join outside using (instrument_key)
),

due as (
    select instrument, max(last_date) as last_date, min(next_due_date) filter (where is_latest) as next_due_date,
        max(out_of_tolerance_today) filter (where is_latest) as out_of_tolerance_today,
        max(out_of_tolerance_when_due) filter (where is_latest) as out_of_tolerance_when_due
    from series
    group by instrument
)

select
    names.*,
    coalesce(calibrated.calibrations, 0) as calibrations,
    due.last_date,
    due.next_due_date,
    case
        when names.retired then 'retired'
        when due.next_due_date < today then 'overdue'
        when due.next_due_date <= today + due_soon_days then 'due soon'
        when due.next_due_date is not null then 'in date'
    end as due_status,
    telling.pattern,
    judged.conformity,
    advised.interval_months,
    advised.recommended_interval_months,
    advised.recommendation,
    telling.quantity,
    telling.item,
    telling.drift_per_year * telling.display_factor as drift_per_year,
    telling.drift_uncertainty_per_year * telling.display_factor as drift_uncertainty_per_year,
    telling.b12_standard_uncertainty * telling.display_factor as b12_standard_uncertainty,
    telling.display_unit,
    telling.behaviour,
    due.out_of_tolerance_today,
    due.out_of_tolerance_when_due
from record.profiles as names
cross join record.today
left join calibrated on calibrated.instrument_key = names.instrument_key
left join judged on judged.instrument_key = names.instrument_key
left join due on due.instrument = names.instrument
left join telling on telling.instrument = names.instrument
left join advised on advised.instrument = names.instrument
where names.in_use
