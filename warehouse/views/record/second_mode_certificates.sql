-- One row per certificate for absolute mode whose instrument has one for gauge mode of the same day. An instrument has
-- one history, and that follows gauge mode.
with stated as (
    select evaluation_id, instrument_key, run_date, calibration_mode
    from record.certificates join record.current_runs using (evaluation_id)
)

select evaluation_id from (from stated where calibration_mode = 'absolute')
semi join (from stated where calibration_mode = 'gauge') using (instrument_key, run_date)
