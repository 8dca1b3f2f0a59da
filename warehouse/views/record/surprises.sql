-- One row per instrument and change of the record that may not be what was meant, which only the lab can tell.
with lately as (
    select night_id, cast(started_at as date) as since_date from record.nights, record.today
    where started_at > today - 30 and (reviewed_from is null or started_at < today + 1)
),

revised as (
    select earlier.evaluation_id, earlier.instrument_key, earlier.instrument, earlier.run_date, since_date, later
    from record.evaluated as earlier
    join lately on lately.night_id = earlier.superseded_night_id
    join record.current_runs as later on later.run_id = earlier.superseded_by_run_id
    where earlier.run_id not in (select run_id from record.current_runs)
)

-- Equal readings under a reused file name can also be another calibration.
select later.instrument_key, since_date,
    'Its run of ' || later.run_date || ' has the file name and readings of that of ' || instrument || ' of ' || run_date
        || ', and is taken to correct it. If both were made, save the earlier one under another name.' as reason
from revised
where later.kind <> 'history' and (later.instrument_key <> instrument_key or later.run_date <> run_date)
union
-- Another sheet with other readings can also be a repeat.
select instrument_key, since_date,
    'Its run of ' || run_date || ' is taken to be corrected by a sheet with another name and other readings. '
        || 'If both were made, save the earlier one under another name.'
from record.evaluated as earlier
join lately on lately.night_id = earlier.superseded_night_id
where kind <> 'history' and superseded_by_run_id is not null and run_id not in (select run_id from record.current_runs)
    and not exists (
        select 1 from record.sheets as old, record.sheets as new
        where old.run_id = earlier.run_id and new.run_id = earlier.superseded_by_run_id
            and (old.sheet = new.sheet or old.readings_id = new.readings_id)
    )
union
select history.instrument_key, since_date,
    'Its earlier values are no longer in the history file that is now run ' || later.run_id
        || ', and no longer count. If they should, save them under another name.'
from revised
join record.history as history using (evaluation_id)
where later.kind = 'history' and not exists (
    select 1 from record.history as kept
    where kept.evaluation_id = later.evaluation_id and kept.instrument_key = history.instrument_key
)
union
select runs.instrument_key, since_date,
    'Its run of ' || runs.run_date || ' was refused at first and counts now, though ' || source_path
        || ' no longer holds it. If it was removed as a mistake, withdraw run ' || runs.run_id || '.'
from record.current_runs as runs
join (select run_id, min(night_id) as night_id from record.evaluations group by run_id) as accepted using (run_id)
join lately on lately.night_id = accepted.night_id
join record.sheets as sheets on sheets.sheet_id = runs.sheet_id
join record.files as files using (file_id)
where files.night_id < accepted.night_id and not files.present
    and runs.run_id not in (select run_id from record.sheets join record.files using (file_id) where present and accepted)
union
select instrument_key, max(run_date),
    'The histories ' || run_id || ' and ' || other_run_id || ' give different values for ' || max(run_date)
        || ', and their mean counts. Withdraw the wrong one.'
from record.contradicted
where kind = 'history' and run_id < other_run_id
group by instrument_key, run_id, other_run_id
