-- A certificate has no budget, and the weights on a balance under test are no standard.
with relied_on as (
    select distinct evaluation_id, reference_key from record.run_references where role <> 'test weights'
)

select runs.run_id, runs.instrument, runs.run_date, standards.instrument as standard,
    taken.relative_b12, coalesce(taken.source, 'within the stated uncertainty') as source,
    taken.b12_pa, taken.pressure_pa
from relied_on
left join record.b12_taken as taken using (evaluation_id, reference_key)
join record.current_runs as runs using (evaluation_id)
join record.standards as standards on standards.instrument_key = relied_on.reference_key
where runs.kind <> 'certificate'
