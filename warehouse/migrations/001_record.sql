-- The record. Analysts use the views in `main` and `revisions`, which outlive any change to these tables.
create schema record;
create schema revisions;

create table record.meta (format integer, views_digest varchar, settings_sha256 varchar,
    due_soon_days integer, as_of date);
insert into record.meta (format, due_soon_days) values (1, 30);

create table record.nights (
    night_id integer not null,
    command varchar not null,
    status varchar not null,
    started_at timestamp not null,
    finished_at timestamp,
    new_files integer,
    unchanged_files integer,
    other_files integer,
    refused_files integer,
    new_runs integer,
    reevaluated_runs integer,
    retired_runs integer,
    error varchar,
    settings_sha256 varchar,
    program_version varchar not null
);

create table record.settings (settings_sha256 varchar not null, lab_toml blob not null, instruments_csv blob not null);

create table record.blobs (source_sha256 varchar not null, content blob not null);

-- One row per version of a file. One that could not be read has a problem in place of a hash.
create table record.files (
    file_id integer not null,
    source_path varchar not null,
    source_sha256 varchar,
    problem varchar,
    night_id integer not null,
    present boolean not null
);

-- One row per sheet of such a version; a text file has one, named ''.
create table record.sheets (
    sheet_id integer not null,
    file_id integer not null,
    sheet varchar not null,
    readable boolean not null,
    run_id varchar,
    readings_id varchar,
    kind varchar,
    run_date date,
    subjects varchar[],  -- each a date, a space and an instrument's key
    defaults varchar,  -- what lab.toml added to the run
    needs_certificates varchar[],
    needs_history varchar[],
    pending varchar,  -- why it awaits evaluation
    accepted boolean not null,
    once_accepted boolean not null,
    evaluation_id integer,  -- set on the one sheet that a run's results come from
    replaced_by_run_id varchar
);

create table record.faults (
    sheet_id integer not null,
    position integer not null,
    line integer,
    column_number integer,
    field varchar,
    message varchar not null
);

create table record.evaluations (
    evaluation_id integer not null,
    run_id varchar not null,
    sheet_id integer not null,
    night_id integer not null,
    superseded_night_id integer,
    superseded_reason varchar,
    superseded_by_run_id varchar
);

-- One row per sheet that held the run when it was withdrawn.
create table record.withdrawals (
    run_id varchar not null,
    source_sha256 varchar not null,
    sheet varchar not null,
    reason varchar not null,
    withdrawn_at timestamp not null,
    reinstated_at timestamp,
    reinstated_reason varchar
);

create table record.register (
    instrument_key varchar not null,
    instrument varchar not null,
    description varchar,
    serial varchar,
    owner varchar,
    retired boolean not null
);

create table record.names (instrument_key varchar not null, instrument varchar not null, in_use boolean not null);

create table record.drift_failures (instrument_key varchar not null, message varchar not null);

-- Results, by evaluation. Their columns are declared in schemas/results.py.
create table record.cross_float_points (
    evaluation_id integer not null, point integer not null, series integer not null,
    nominal_pressure_pa double not null, load varchar, mass_kg double not null, piston_temperature_c double not null,
    reference_pressure_pa double not null, effective_area_m2 double not null, fitted_area_m2 double not null,
    measured_pressure_pa double not null, residual_pa double not null, outlier boolean not null
);

create table record.cross_float_pressures (
    evaluation_id integer not null, nominal_pressure_pa double not null, points integer not null,
    reference_pressure_pa double not null, mean_area_m2 double not null, area_standard_deviation_m2 double,
    mean_area_type_a_m2 double, mean_residual_pa double not null, residual_standard_deviation_pa double
);

create table record.cross_float_results (
    evaluation_id integer not null, area_model varchar not null, points integer not null, a0_m2 double not null,
    a0_type_a_m2 double not null, a0_uncertainty_m2 double not null, lambda_per_pa double, lambda_type_a_per_pa double,
    lambda_uncertainty_per_pa double, lambda2_per_pa2 double, lambda2_type_a_per_pa2 double,
    lambda2_uncertainty_per_pa2 double, tare_pa double, tare_type_a_pa double, tare_uncertainty_pa double,
    relative_repeatability double not null, min_pressure_pa double not null, max_pressure_pa double not null,
    reference_temperature_c double not null, thermal_expansion_per_k double not null
);

create table record.generated_pressure_points (
    evaluation_id integer not null, point integer not null, load varchar, points integer not null,
    indicated_pressure_pa double not null, reference_pressure_pa double not null,
    standard_deviation_pa double not null, deviation_pa double not null, relative_deviation double not null,
    uncertainty_pa double not null, reference_temperature_c double not null, thermal_expansion_per_k double not null
);

create table record.manometer_points (
    evaluation_id integer not null, point integer not null, direction varchar not null,
    nominal_pressure_pa double not null, reference_pressure_pa double not null, indication_pa double not null,
    deviation_pa double not null, standard_deviation_pa double, zero_error_pa double, repeatability_pa double,
    reproducibility_pa double, hysteresis_pa double, resolution_pa double, reference_uncertainty_pa double not null,
    signal_uncertainty_pa double, calculated_uncertainty_pa double not null, uncertainty_pa double not null,
    error_span_pa double not null, permissible_error_pa double, acceptance_limit_pa double, conformity varchar,
    signal double, signal_unit varchar, slope_per_pa double, transmission_per_pa double,
    transmission_relative_uncertainty double, transmission_error_span_per_pa double
);

create table record.manometer_results (
    evaluation_id integer not null, procedure varchar not null, span_pa double not null, line_pressure_pa double,
    max_deviation_pa double not null, max_hysteresis_pa double, max_error_span_pa double not null,
    independent_linearity_pa double, terminal_linearity_pa double, signal_unit varchar, characteristic varchar,
    characteristic_c0 double, characteristic_c1 double, characteristic_c2 double, characteristic_c3 double,
    characteristic_c4 double, characteristic_c5 double, transmission_per_pa double,
    transmission_uncertainty_per_pa double, zero_signal double, conformity varchar, decision_rule varchar,
    uncertainty_ratio double
);

create table record.pressure_points (
    evaluation_id integer not null, point integer not null, load varchar, mass_kg double, force_n double,
    effective_area_m2 double, piston_temperature_c double not null, air_density_kg_m3 double not null,
    gravity_m_s2 double not null, head_pa double not null, pressure_pa double not null, uncertainty_pa double not null
);

create table record.pressure_results (
    evaluation_id integer not null, envelope_constant_pa double not null, envelope_relative double not null,
    envelope_quadratic_per_pa double not null
);

create table record.comparison_points (
    evaluation_id integer not null, point integer not null, reference_pressure_pa double not null,
    pressure_pa double not null, difference_pa double not null, uncertainty_pa double not null,
    normalized_error double not null
);

create table record.divider_points (
    evaluation_id integer not null, point integer not null, gas_pressure_pa double not null,
    hydraulic_change_pa double not null, dividing_ratio double not null
);

create table record.divider_results (
    evaluation_id integer not null, dividing_ratio double not null, dividing_ratio_type_a double not null,
    dividing_ratio_uncertainty double not null
);

create table record.weighing_results (
    evaluation_id integer not null, weight varchar not null, cycles integer not null,
    conventional_mass_kg double not null, true_mass_kg double not null, uncertainty_kg double not null,
    true_mass_uncertainty_kg double not null, volume_m3 double not null, density_kg_m3 double not null,
    density_uncertainty_kg_m3 double, oiml_class varchar, meets_20_percent_rule boolean,
    class_by_permissible_error varchar, class_by_uncertainty varchar
);

create table record.certificates (
    evaluation_id integer not null, certificate_number varchar, issued_by varchar, valid_until date,
    range_low_pa double, range_high_pa double, has_piston boolean not null, has_weights boolean not null,
    has_points boolean not null, effective_area_m2 double, effective_area_uncertainty_m2 double, lambda_per_pa double,
    lambda_uncertainty_per_pa double, lambda2_per_pa2 double, lambda2_uncertainty_per_pa2 double,
    reference_temperature_c double, thermal_expansion_per_k double, thermal_expansion_uncertainty_per_k double,
    tare_pressure_pa double, tare_pressure_uncertainty_pa double, circumference_m double, submerged_volume_m3 double,
    surface_tension_n_m double, tare_includes_surface_tension boolean not null, marked_gravity_m_s2 double,
    pressure_uncertainty struct(constant double, relative double, quadratic double, of_span double, divisor double, distribution varchar),
    repeatability struct(constant double, relative double, quadratic double, of_span double, divisor double, distribution varchar),
    stability struct(constant double, relative double, quadratic double, of_span double, divisor double, distribution varchar),
    dividing_ratio double, dividing_ratio_uncertainty double
);

create table record.certificate_weights (
    evaluation_id integer not null, point integer not null, weight varchar not null, mass_basis varchar,
    stated_mass_kg double, true_mass_kg double, uncertainty_kg double, marked_pressure_pa double, density_kg_m3 double,
    density_uncertainty_kg_m3 double, density_assumed boolean not null
);

create table record.certificate_points (
    evaluation_id integer not null, reference_pressure_pa double not null, deviation_pa double not null,
    uncertainty_pa double not null
);

create table record.uncertainty_budgets (
    evaluation_id integer not null, result varchar not null, point integer, direction varchar, item varchar,
    component varchar not null, distribution varchar not null, standard_uncertainty double not null,
    unit varchar not null, sensitivity double not null, contribution double not null, result_unit varchar not null
);

create table record.history (
    evaluation_id integer not null, instrument_key varchar not null, run_date date not null, condition varchar,
    quantity varchar not null, item varchar, nominal_pressure_pa double, value double not null, uncertainty double,
    unit varchar not null, reference_key varchar, shared_source varchar, reference_uncertainty double,
    permissible_error double
);

create table record.findings (
    evaluation_id integer not null, code varchar not null, message varchar not null
);

create table record.run_keys (
    evaluation_id integer not null, key varchar not null, value varchar not null, origin varchar not null
);

create table record.run_references (
    evaluation_id integer not null, role varchar not null, reference_key varchar not null, certificate_run_id varchar,
    barometer_pa double
);

create table record.spellings (
    evaluation_id integer not null, instrument_key varchar not null, instrument varchar not null,
    run_date date not null
);

create table record.runs (
    evaluation_id integer not null, kind varchar not null, instrument_key varchar, run_date date not null,
    condition varchar, reference_key varchar, pressure_unit varchar, pressure_unit_pa double
);

-- Drift, by instrument. Its columns are declared in schemas/drift.py.
create table record.recalibration_drift (
    instrument_key varchar not null, quantity varchar not null, item varchar, nominal_pressure_pa double,
    unit varchar not null, from_date date not null, to_date date not null, from_value double not null,
    to_value double not null, change double not null, change_per_year double not null, change_uncertainty double,
    normalized_error double, significant boolean
);

create table record.stability (
    instrument_key varchar not null, quantity varchar not null, item varchar, nominal_pressure_pa double,
    unit varchar not null, calibrations integer not null, first_date date not null, last_date date not null,
    last_value double not null, pattern varchar not null, drift_per_year double, drift_uncertainty_per_year double,
    drift_significant boolean, scatter_ratio double, step_date date, step_size double, b12_standard_uncertainty double,
    b12_source varchar, interval_months integer not null, next_due_date date not null, predicted_value double,
    prediction_uncertainty double, permissible_error double, limit_date date,
    recommended_interval_months integer not null, recommendation varchar not null
);

create table record.trends (
    instrument_key varchar not null, quantity varchar not null, item varchar, nominal_pressure_pa double,
    unit varchar not null, trend_date date not null, segment integer not null, condition varchar, value double,
    uncertainty double, fitted_value double, prediction_uncertainty double
);

create table record.certificate_changes (
    instrument_key varchar not null, from_date date not null, to_date date not null, load varchar not null,
    from_pressure_pa double not null, to_pressure_pa double not null, change_pa double not null,
    relative_change double not null
);
