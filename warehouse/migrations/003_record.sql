-- Hashes of all that a sheet states, by which the copies of a run are told from its rivals.
alter table record.sheets add column content_id varchar;
alter table record.sheets add column prose_id varchar;
-- Set where one of two rivals is withdrawn, and not the whole run.
alter table record.withdrawals add column content_id varchar;

-- Of the lab's clock at the last night, if lab.toml sets a time zone.
alter table record.meta add column utc_offset_s integer;

-- The day on which each doubt about a certificate arose. Format 2 knew that only of a run that was superseded.
create table record.doubt_dates (number varchar not null, cause varchar not null, since_date date not null);
insert into record.doubt_dates
select number, 'changed ' || issued.run_id, cast(started_at as date)
from record.issued
join record.evaluations using (evaluation_id)
join record.nights on nights.night_id = superseded_night_id;

-- The validations of the software. Their PDFs are on the shelves.
create table record.validations (
    written_at timestamp not null, validated_on date not null, program_version varchar not null,
    platform varchar not null, figures integer not null, figures_that_differ integer not null,
    sheet_results integer not null, sheet_results_that_agree integer not null, sha256 varchar not null
);
