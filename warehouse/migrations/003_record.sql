-- Hashes of all that a sheet states, by which the copies of a run are told from its rivals.
alter table record.sheets add column content_id varchar;
alter table record.sheets add column prose_id varchar;
-- Set where one of two rivals is withdrawn, and not the whole run.
alter table record.withdrawals add column content_id varchar;
