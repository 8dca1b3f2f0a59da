-- The share of U beyond which a possible shift puts a result in doubt, from lab.toml.
alter table record.meta add column recall_share double default 1;

-- A decision may be about one certificate or one customer of a recall.
alter table record.decisions add column certificate varchar;
alter table record.decisions add column customer varchar;

create table record.equipment_certificates (
    evaluation_id integer not null, line integer not null, instrument_key varchar not null, date date not null,
    certificate_number varchar, issued_by varchar, valid_until date, conformity varchar, due_date date not null
);

-- One row per text that runs give as their equipment, and instrument that it names. Each night matches them anew.
create table record.equipment_names (written varchar not null, instrument_key varchar not null);
