-- One row per certificate that was cancelled, with its notice.
create table record.cancellations (
    number varchar not null, cancelled_on date not null, approver varchar not null, reason varchar not null,
    file_name varchar not null, sha256 varchar not null
);

-- One row per letter of a recall, or workbook of all its letters. A workbook has no customer.
create table record.recall_files (
    reference varchar not null, customer varchar, written_on date not null, file_name varchar not null,
    sha256 varchar not null, content_id varchar not null
);

-- One row per letter, and event and run that it tells of. An event is known by its reference and its last day.
create table record.informed_runs (
    file_name varchar not null, reference_key varchar not null, to_date date not null, run_id varchar not null
);

-- One row per amendment, and event and run for which it widened U. The shift is the largest of that run's points.
create table record.amended_runs (
    number varchar not null, reference_key varchar not null, to_date date not null, run_id varchar not null,
    shift_pa double, relative_shift double
);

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
