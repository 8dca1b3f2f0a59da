-- One row per current run and run that it rests on, however indirectly. Each run rests on itself.
with recursive links as materialized (from record.depends_on),

reached as (
    select run_id, run_id as on_run_id from record.evaluations where superseded_night_id is null
    union
    select reached.run_id, links.on_run_id from reached join links on links.run_id = reached.on_run_id
)

select * from reached
