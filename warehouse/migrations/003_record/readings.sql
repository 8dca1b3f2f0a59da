create table record.readings (
    evaluation_id integer not null, point integer not null, series integer not null, direction varchar not null,
    reference_pressure_pa double not null, reading double not null, unit varchar not null, samples integer not null
);
create table record.log_steps (
    evaluation_id integer not null, first_line integer not null, last_line integer not null, samples integer not null,
    pressure_pa double, reading double not null, scatter double not null, unit varchar not null
);
create table record.log_samples (
    evaluation_id integer not null, line integer not null, time_s double, pressure_pa double, reading double not null,
    departure double, used boolean not null
);
alter table record.manometer_points add column sample_scatter_pa double;
