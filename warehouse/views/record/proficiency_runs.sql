-- One row per comparison that is a proficiency test (ISO/IEC 17025 §7.7.2), once its day has come.
select runs.* from record.counted_runs as runs
semi join (
    select evaluation_id from record.run_keys where lower(key) = 'purpose' and lower(trim(value)) = 'proficiency test'
) using (evaluation_id)
where kind = 'comparison'
