-- Hashes of all that a sheet states, by which the copies of a run are told from its rivals.
alter table record.sheets add column content_id varchar;
alter table record.sheets add column prose_id varchar;
-- Set where one of two rivals is withdrawn, and not the whole run.
alter table record.withdrawals add column content_id varchar;

-- Of the lab's clock at the last night, if lab.toml sets a time zone.
alter table record.meta add column utc_offset_s integer;

-- The day of the latest night. What is dated later is on record, but counts for no status, due date or drift.
alter table record.meta add column counted_until date;
