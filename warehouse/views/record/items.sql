-- One row per thing that needs a person, whether or not someone has decided on it.
-- The queries in ../attention/ raise them. Here they are set against what is known of their references.
with open_recalls as materialized (from record.recall_states where state = 'open'),

{topics},

moved_references as (
    select instrument, run_date, first(reference order by depth, reference) as reference
    from recalled
    where cause = 'moved'
    group by instrument, run_date
)

select
    priority, topic, raised.instrument, source_path, raised.since_date,
    concat(reason, ' The cause may be ' || moved.reference || ', which had moved when it served as the reference.') as reason,
    role,
    coalesce(evidence_date, date '0001-01-01') as evidence_date
from raised
left join fleet on fleet.instrument = raised.instrument
left join moved_references as moved on moved.instrument = raised.instrument and moved.run_date = raised.since_date
    and topic in ('failed', 'changed', 'step')
-- Where many have moved together, their reference is the one item.
anti join pointing_to_reference as pointing on pointing.instrument = raised.instrument
    and pointing.run_date = raised.since_date and topic in ('changed', 'step', 'drift', 'interval')
