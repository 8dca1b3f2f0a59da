-- One row per instrument and change of the record that may not be what was meant, which only the lab can tell.
with recursive recent_nights as materialized (
    select night_id, started_at, cast(started_at as date) as since_date
    from record.nights, record.today
    where started_at > today - 30 and (reviewed_from is null or started_at < today + 1)
),

withdrawn_runs as (
    -- A withdrawal with a content_id is of one of two rival files, and leaves the run.
    select run_id, reason, withdrawn_at from record.withdrawals where reinstated_at is null and content_id is null
),

runs_now as materialized (
    select evaluation_id, run_id, runs.kind, instrument_key, runs.run_date, readings_id, file_id
    from record.evaluations
    join record.runs as runs using (evaluation_id)
    join (select sheet_id, readings_id, file_id from record.sheets) using (sheet_id)
    where superseded_night_id is null
),

arrived as materialized (
    -- The current runs that were first evaluated in those nights.
    select runs_now.*, night_id, started_at, since_date
    from runs_now
    join (select run_id, min(night_id) as night_id from record.evaluations group by run_id) using (run_id)
    join recent_nights using (night_id)
),

retired as materialized (
    -- The runs whose place another took in those nights. A list of values, decisions or equipment is meant to be saved over.
    select
        evaluation_id, run_id, superseded_by_run_id, instrument_key, run_date, since_date,
        kind not in ('history', 'decision', 'equipment') as is_single_run
    from record.evaluations
    join recent_nights on recent_nights.night_id = superseded_night_id
    join record.runs using (evaluation_id)
    where superseded_by_run_id is not null and run_id not in (select run_id from runs_now)
),

successors as (
    -- A successor may have been revised in its turn.
    select evaluation_id, superseded_by_run_id as run_id from retired
    union
    select successors.evaluation_id, evaluations.superseded_by_run_id
    from successors
    join record.evaluations using (run_id)
    where run_id not in (select run_id from runs_now)
),

revised as materialized (
    -- Each retired run, with the whole row of the current run in its place as `later`.
    select retired.*, later
    from retired
    join successors using (evaluation_id)
    join runs_now as later on later.run_id = successors.run_id
),

-- Each of the following is one sort of notice.

reused_file_names as (
    -- Equal readings under a reused file name can also be another calibration.
    select later.instrument_key, since_date,
        'Its run of ' || later.run_date || ' came with the file name and readings of that of ' || instrument || ' of '
            || run_date || ', and is taken to correct it. If both were made, save the earlier one under another name.'
            as reason
    from revised
    join record.names using (instrument_key)
    where later.kind not in ('history', 'decision', 'equipment')
        and (later.instrument_key <> instrument_key or later.run_date <> run_date)
),

withdrawn_corrections as (
    select retired.instrument_key, since_date,
        'Its run of ' || retired.run_date || ' was taken to be corrected by one of ' || later.run_date
            || ' that is now withdrawn, so neither counts. If it should, save it under another name.' as reason
    from retired
    join record.sheets as later on later.run_id = retired.superseded_by_run_id
    where is_single_run
        and (later.run_date <> retired.run_date or later.instrument_key <> retired.instrument_key)
        and later.run_id in (select run_id from withdrawn_runs)
    group by retired.instrument_key, since_date, retired.run_date, later.run_date
),

corrections_by_other_sheets as (
    -- Another sheet with other readings can also be a repeat.
    select instrument_key, since_date,
        'Its run of ' || run_date || ' is taken to be corrected by a sheet with another name and other readings. '
            || 'If both were made, save the earlier one under another name.' as reason
    from retired
    where is_single_run and run_id in (
        select run_id from record.sheets join record.succession on old_sheet_id = sheet_id where rule = 'other sheet'
    )
),

dropped_from_histories as (
    select history.instrument_key, since_date,
        'Its earlier values are no longer in the history file that is now run ' || later.run_id
            || ', and no longer count. If they should, save them under another name.' as reason
    from revised
    join record.history as history using (evaluation_id)
    anti join record.history as kept
        on kept.evaluation_id = later.evaluation_id and kept.instrument_key = history.instrument_key
    where later.kind = 'history'
),

accepted_after_removal as (
    select instrument_key, since_date,
        'Its run of ' || run_date || ' was refused at first and counts now, though ' || source_path
            || ' no longer holds it. If it was removed as a mistake, withdraw run ' || run_id || '.' as reason
    from arrived
    join record.files as files using (file_id)
    where files.night_id < arrived.night_id and not files.present and run_id not in (
        select run_id from record.sheets join record.files using (file_id) where present and accepted
    )
),

withdrawn_readings as (
    select arrived.instrument_key, since_date,
        'Its run of ' || arrived.run_date || ' counts, though it has the readings of one that was withdrawn ("'
            || withdrawn_runs.reason || '"). Unless that is mended, withdraw run ' || arrived.run_id || ' too.' as reason
    from withdrawn_runs
    join record.sheets as sheets using (run_id)
    join arrived on arrived.readings_id = sheets.readings_id
        and sheets.run_date = arrived.run_date and sheets.instrument_key = arrived.instrument_key
    where started_at >= withdrawn_at
),

unfilled_copies as (
    -- Not of older runs, as a coarse gauge does repeat its readings now and then.
    select arrived.instrument_key, since_date,
        'Its run of ' || arrived.run_date || ' has the very readings of that of ' || max(earlier.run_date)
            || '. If it is a copy that was not filled in, withdraw run ' || arrived.run_id || '.' as reason
    from arrived
    join runs_now as earlier using (instrument_key, readings_id)
    where arrived.kind in ('cross-float', 'manometer', 'divider', 'weighing')
        and earlier.run_date < arrived.run_date and arrived.run_date > since_date - 90
    group by arrived.instrument_key, since_date, arrived.run_date, arrived.run_id
),

contradicting_histories as (
    select instrument_key, max(run_date) as since_date,
        'The histories ' || run_id || ' and ' || other_run_id || ' give different values for ' || max(run_date)
            || ', and their mean counts. Withdraw the wrong one.' as reason
    from record.contradicted
    where kind = 'history' and run_id < other_run_id
    group by instrument_key, run_id, other_run_id
),

notices as (
    from reused_file_names
    union all from withdrawn_corrections
    union all from corrections_by_other_sheets
    union all from dropped_from_histories
    union all from accepted_after_removal
    union all from withdrawn_readings
    union all from unfilled_copies
    union all from contradicting_histories
)

select instrument_key, max(since_date) as since_date, reason from notices group by instrument_key, reason
