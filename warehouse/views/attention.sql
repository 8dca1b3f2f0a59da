-- An item leaves with a decision on it, and returns when that lapses or there is worse evidence of a later date.
-- A decision on one certificate or one customer covers only that part, so the topics of a recall apply it themselves.
select items.* from record.items as items
anti join (from main.decisions where in_force) as decided
    on decided.instrument = items.instrument and decided.topic = items.topic and decided.date >= evidence_date
    and (decided.topic not in ('impact', 'certificate') or coalesce(decided.certificate, decided.customer) is null)
-- What cannot wait comes first, and a failed check before all. Then the standards, as other results rest on them.
order by
    priority > 1,
    topic <> 'failed check',
    list_position(['standard', 'own', 'customer'], role) nulls first,
    priority, since_date desc, items.instrument, source_path, topic, reason
