-- One row per value of a current run whose day has come. In a history file each value has a day of its own.
select history.* from record.history as history
semi join (from record.evaluations where superseded_night_id is null) using (evaluation_id)
anti join record.counted_until on history.run_date > counted_until
