-- One row per current run whose day has come. Every status, due date and drift rests on these, not on current_runs.
select runs.* from record.current_runs as runs
anti join record.counted_until on runs.run_date > counted_until
