-- The day of the latest night. What is dated later is on record, but counts for no status, due date or drift.
alter table record.meta add column counted_until date;
