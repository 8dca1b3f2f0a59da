-- One row per current run that is an intermediate check, and so no calibration (ISO/IEC 17025 §6.4.10).
with runs as materialized (from record.current_runs),

initial as (
    select runs.* from runs semi join (
        select evaluation_id from record.manometer_results where procedure = 'initial check'
    ) using (evaluation_id)
    left join record.register using (instrument_key)
    where coalesce(
        role = 'standard',
        instrument_key in (
            select instrument_key from runs where kind = 'certificate'
            union all select reference_key from record.run_references semi join runs using (evaluation_id)
        )
    )
),

adjustments as (
    select history.instrument_key, history.run_date from record.history semi join runs using (evaluation_id)
    where history.condition = 'as left'
)

select evaluation_id from runs
where kind = 'comparison' or evaluation_id in (
    select evaluation_id from record.run_keys
    where lower(key) = 'purpose' and lower(trim(value)) in ('check', 'intermediate check')
)
union
select evaluation_id from initial
anti join adjustments on adjustments.instrument_key = initial.instrument_key
    and adjustments.run_date - initial.run_date between 0 and 60
