-- A hash of all that a sheet states, by which copies of a run are told from rivals.
alter table record.sheets add column content_id varchar;
