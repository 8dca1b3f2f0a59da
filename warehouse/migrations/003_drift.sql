-- The B12 that each run's budget took from each standard.
create table record.b12_taken (
    evaluation_id integer not null, reference_key varchar not null, relative_b12 double, source varchar not null,
    b12_pa double, pressure_pa double
);
