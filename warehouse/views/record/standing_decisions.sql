-- One row per decision in a current file whose day has come, whether or not it has lapsed or a later one follows it.
select decisions.* exclude (evaluation_id, line), coalesce(until < today, false) as has_lapsed
from record.decisions as decisions
semi join (from record.evaluations where superseded_night_id is null) using (evaluation_id)
join record.today on date <= today
