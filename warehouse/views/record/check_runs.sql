-- One row per current run that is an intermediate check (ISO/IEC 17025 §6.4.10) or a proficiency test, and so no calibration.
with runs as materialized (from record.current_runs),

initial_checks_of_standards as (
    select runs.* from runs
    semi join (select evaluation_id from record.manometer_results where procedure = 'initial check') using (evaluation_id)
    left join record.register using (instrument_key)
    -- Where the register gives no role, a standard is what has a certificate or serves as a reference.
    where coalesce(
        role = 'standard',
        instrument_key in (
            select instrument_key from runs where kind = 'certificate'
            union all select reference_key from record.run_references semi join runs using (evaluation_id)
        )
    )
),

adjustments as (select instrument_key, run_date from record.counted_history where condition = 'as left')

select evaluation_id from runs
where kind = 'comparison' or evaluation_id in (
    select evaluation_id from record.run_keys
    where lower(key) = 'purpose' and lower(trim(value)) in ('check', 'intermediate check')
)
union
-- An initial check that an adjustment follows is the calibration as found.
select evaluation_id from initial_checks_of_standards as initial
anti join adjustments on adjustments.instrument_key = initial.instrument_key
    and adjustments.run_date - initial.run_date between 0 and 60
