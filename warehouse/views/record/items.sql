-- One row per thing that needs a person, whether or not someone has decided on it.
-- Clients before DuckDB 1.4 plan a view anew wherever it is named, so the large ones are named seldom.
with fleet as materialized (
    select instrument, role, last_date from record.profiles
    left join (select instrument_key, max(last_date) as last_date from record.stability group by all) using (instrument_key)
    where in_use and not retired
),

own as materialized (from main.instruments where not retired and role <> 'customer'),

series as materialized (
    select
        stability.*,
        'the ' || stability.quantity || case
            when stability.item is null then ''
            when stability.quantity = 'deviation' then ' at ' || stability.item
            else ' of weight ' || stability.item
        end as subject,
        fleet.last_date as latest_date,
        -- A gauge's points move together, where each weight has a fate of its own.
        bool_or(stability.pattern = 'drift') over (
            partition by instrument, case when stability.quantity like '% mass' then coalesce(stability.item, '') end
        ) as drifts,
        list(step_date) filter (where step_date is not null) over (partition by instrument) as step_dates
    from main.stability
    join fleet using (instrument)
    where role <> 'customer'
),

telling as (select instrument, quantity as telling_quantity, item as telling_item from own),

refused as (
    select 1 as priority, 'refused' as topic, source_path, cast(min(first_seen_at) as date) as since_date,
        first(
            coalesce('Line ' || line || coalesce(', "' || field || '"', '') || ': ', '') || message
            order by line, column_number, message
        )
            || case when count(*) > 1 then ' (and ' || count(*) - 1 || ' more)' else '' end as reason
    from main.quarantine
    where code <> 'register' or source_path like 'instruments.%'  -- its row is the one thing to mend
    group by source_path
),

not_analysed as (
    select 1 as priority, 'not analysed' as topic, names.instrument,
        'Its drift could not be analysed, so what is shown of it may be out of date: ' || failures.message as reason
    from record.drift_failures as failures
    join record.names as names using (instrument_key)
),

affected as materialized (select * from main.impact where significant),

relied_on as (
    -- One that only seems to have moved, through its own reference, comes after that reference.
    select case when (reference, to_date) in (select (instrument, run_date) from affected) then 5 else 2 end
        as priority,
        'impact' as topic, reference as instrument, to_date as since_date,
        'It moved between ' || from_date || ' and ' || to_date || '. Runs that relied on it: ' || count(*)
            || '; verdicts that would change: ' || count(*) filter (where verdict_changes)
            || coalesce('; undecided: ' || nullif(count(undecided_reason), 0), '') || '.' as reason
    from affected, record.today
    where to_date > today - interval 1 year or (reference, to_date) in (select (instrument, last_date) from fleet)
    group by reference, from_date, to_date
),

watched as materialized (
    -- Only since the reference's latest calibration, which has the last word on the time before it.
    select reference_watch.* from main.reference_watch
    join fleet on fleet.instrument = reference
    where suspect and since_date is not distinct from fleet.last_date
),

suspected as (
    select 2 as priority, 'suspect reference' as topic, reference as instrument, min(run_date) as since_date,
        'Since ' || min(run_date) || ', ' || count(distinct instrument) || ' instruments that were calibrated against '
            || 'it have moved together, as if its pressure were off by ' as reason,
        1e6 * median(relative_error) as size,
        ' ppm. Check it against another standard.' as ending
    from watched, record.today
    group by reference, today
    having max(run_date) > today - 365
),

failed as (
    select 3 as priority, 'failed' as topic, instrument, last_date as since_date,
        'It was outside the permissible error when last judged, and no later result shows it mended.' as reason
    from own
    where conformity = 'fail'
),

changed as (
    -- Only where the trend cannot tell, in a short history or after its one step: else this would add false alarms.
    select 4 as priority, 'changed' as topic, series.instrument, to_date as since_date,
        case when to_date = latest_date then 'Since ' || from_date else 'From ' || from_date || ' to ' || to_date end
            || ', ' || subject || ' has changed by ' as reason,
        change * display_factor as size,
        printf(' %s (En %.1f).', display_unit, abs(normalized_error)) as ending
    from series
    join main.recalibration_drift as pairs on pairs.instrument = series.instrument and pairs.quantity = series.quantity
        and pairs.item is not distinct from series.item
    cross join record.today
    where significant and to_date >= least(latest_date, reviewed_from)
        and not drifts and not coalesce(list_contains(step_dates, to_date), false)
        and (calibrations <= 5 or pattern = 'too little history' or to_date > step_date)
    qualify row_number() over (partition by series.instrument order by abs(normalized_error) desc, subject, to_date) = 1
),

drifting as (
    select 4 as priority, 'drift' as topic, instrument, last_date as since_date,
        'Over ' || calibrations || ' calibrations, ' || subject
            || case when drift_significant then ' drifts by ' else ' has moved by ' end as reason,
        drift_per_year * display_factor as size,
        ' ' || display_unit || case when drift_significant then ' a year.' else ' a year: it drifts or wanders.' end
            as ending
    from series join telling using (instrument)
    where pattern = 'drift'
    qualify row_number() over (
        partition by instrument
        order by quantity = telling_quantity and item is not distinct from telling_item desc,
            abs(drift_per_year) / drift_uncertainty_per_year desc, subject
    ) = 1
),

stepped as (
    -- A step stays on the list for two intervals.
    select 4 as priority, 'step' as topic, instrument, step_date as since_date,
        'By ' || step_date || ', ' || subject
            || case behaviour when 'a step or a wrong value' then ' had changed by ' else ' had stepped by ' end as reason,
        step_size * display_factor as size,
        ' ' || display_unit || case
            when behaviour = 'a step within a drift' then ', and it drifts besides.'
            when behaviour = 'a step' then ': one event, not a steady drift.'
            when (instrument, step_date) in (select (instrument, trend_date) from main.trends where condition = 'as left')
                then ': a step or a wrong value. It was adjusted that day.'
            else ': a step or a wrong value. Repeat it.'
        end as ending
    from series join telling using (instrument), record.today
    where pattern = 'step' and step_date >= least(latest_date - to_months(2 * interval_months + 1), reviewed_from)
    qualify row_number() over (
        partition by instrument
        order by step_date desc, quantity = telling_quantity and item is not distinct from telling_item desc,
            abs(size) desc, subject
    ) = 1
),

due as (
    select case due_status when 'overdue' then 5 else 7 end as priority, due_status as topic, instrument,
        next_due_date as since_date, last_date as evidence_date,
        'Its calibration ' || case due_status when 'overdue' then 'was' else 'is' end || ' due on ' || next_due_date
            || '.'
            as reason
    from own
    where due_status in ('overdue', 'due soon')
),

too_long as (
    select 6 as priority, 'interval' as topic, instrument, last_date as since_date,
        'An interval of ' || recommended_interval_months || ' months is advised in place of ' || interval_months || ': '
            || recommendation || '.' as reason
    from own
    where recommended_interval_months < interval_months
),

doubted as (
    select 3 as priority, 'check' as topic, instrument, max(run_date) as since_date,
        last('Its run of ' || run_date || ': ' || message || '.' order by run_date, run_id, code) as reason
    from main.findings, record.today
    where instrument is not null and (
        code in ('adopted_run_retired', 'future_date')
        or (code in ('same_day_run', 'implausible') and run_date >= least(today - 89, reviewed_from))
    )
    group by instrument
),

outdated as (
    -- One rebuild mends them all, so only the first instrument is named.
    select 3 as priority, 'check' as topic, min(instrument) as instrument, max(run_date) as since_date,
        'Results that an earlier version may have got wrong: ' || count(distinct run_id) || ' runs of '
            || count(distinct instrument) || ' instruments, this one among them. Run crossfloat rebuild.' as reason
    from record.current_runs semi join record.outdated using (evaluation_id)
    where instrument is not null
    having count(*) > 0
),

surprising as (
    select 3 as priority, 'check' as topic, instrument, since_date, reason
    from record.revision_notices join record.names using (instrument_key)
),

checked as (
    -- A failure stays whatever later checks show. A trend ends when the average comes back, or with a calibration.
    select 1 as priority, 'failed check' as topic, instrument,
        coalesce(max(run_date) filter (where not passed), min(run_date)) as since_date,
        greatest(max(run_date) filter (where not passed), min(run_date) filter (where trending and current)) as evidence_date,
        concat_ws(
            ' ',
            'Its check of ' || max(run_date) filter (where not passed) || ' failed' || any_value(
                concat(' at ' || item, printf(' (En %.2f)', abs(normalized_error)))
                order by run_date desc, abs(normalized_error) desc
            ) filter (where not passed) || '.',
            'Its checks trend away from its calibration since ' || min(run_date) filter (where trending and current) || '.'
        ) as reason
    from (
        select checks.*, arg_max(trending, run_date) over (partition by instrument, checks.quantity, checks.item)
            and run_date >= coalesce(last_date, run_date) as current
        from main.checks join fleet using (instrument)
    )
    where not passed or (trending and current)
    group by instrument
),

certificates as (
    select 2 as priority, 'certificate' as topic, instrument, max(since_date) as since_date,
        'Certificate ' || number || ' is in doubt. ' || max(doubt) || '.' as reason
    from record.certified
    where status = 'in doubt'
    group by instrument, number
),

recalled as (
    -- Its owner must hear of it even where the certificate was not issued from here.
    select 3 as priority, 'impact' as topic, instrument, max(to_date) as since_date,
        any_value(
            'Its pass of ' || run_date || ' would be a fail, as ' || reference || ' had moved.'
            order by run_date desc, reference desc
        ) as reason
    from affected join fleet using (instrument)
    where conformity_if_corrected = 'fail' and verdict_changes and run_date >= last_date and certificate_number is null
    group by instrument
),

-- A known drift is worse when a change goes beyond the rate of those before it.
quickened as (
    select instrument, max(to_date) as quickened_on from (
        select *, sum(change) over earlier / sum(to_date - from_date) over earlier as per_day from main.recalibration_drift
        where instrument in (select instrument from fleet where role <> 'customer')
        window earlier as (
            partition by instrument, quantity, item order by to_date rows between unbounded preceding and 1 preceding
        )
    )
    where abs(change) > coalesce(abs(per_day), 0) * (to_date - from_date) + coalesce(change_uncertainty, 0)
    group by instrument
),

items as materialized (
    select * from refused
    union all by name select * from checked
    union all by name select * from certificates
    union all by name select * from recalled
    union all by name select * from not_analysed
    union all by name select * from relied_on
    union all by name select * from suspected
    union all by name select * from failed
    union all by name select * from doubted
    union all by name select * from outdated
    union all by name select * from surprising
    union all by name select * from changed
    union all by name select * from drifting
    union all by name select * from stepped
    union all by name select * from due
    union all by name select * from too_long
),

suspects as (
    select instrument, run_date, first(reference order by depth, reference) as reference
    from affected
    group by instrument, run_date
)

select
    priority, topic, items.instrument, source_path, items.since_date,
    concat(
        reason,
        format('{:+.' || cast(greatest(1 - floor(log10(abs(nullif(size, 0)))), 0) as integer) || 'f}', size),
        ending,
        ' The cause may be ' || suspects.reference || ', which had moved when it served as the reference.'
    ) as reason,
    role,
    coalesce(
        case when topic in ('drift', 'interval') then quickened_on else coalesce(evidence_date, items.since_date) end,
        date '0001-01-01'
    ) as evidence_date
from items
left join (select instrument, role from fleet) as roles on roles.instrument = items.instrument
left join quickened on quickened.instrument = items.instrument
left join suspects on suspects.instrument = items.instrument and suspects.run_date = items.since_date
    and topic in ('failed', 'changed', 'step')
anti join watched on watched.instrument = items.instrument and watched.run_date = items.since_date
    and topic in ('changed', 'step', 'drift', 'interval')
