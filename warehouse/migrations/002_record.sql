-- The keys of all tables are declared in warehouse/table_keys.py.
alter table record.nights add column traceback varchar;
alter table record.drift_failures add column traceback varchar;

-- The files' bytes. warehouse/blobs.py adds further shelves, and moves those of format 1 onto them.
alter table record.blobs rename to unshelved;
create schema shelves;
create table shelves.shelf_1 (source_sha256 varchar not null, content blob not null);
create view record.blobs as from shelves.shelf_1;
create table record.blob_places (source_sha256 varchar not null, shelf integer not null, size integer not null);

-- Format 1 knew its faults by their wording. The codes are listed in schemas/errors.py.
alter table record.faults rename to former_faults;
create table record.faults as
select
    faults.*,
    case
        when starts_with(message, 'crossfloat failed on this run') or starts_with(message, 'a result in ')
            then 'internal_error'
        when starts_with(message, 'no certificate of ') then 'no_certificate'
        when sheets.readable then 'not_evaluated'
        else 'unreadable'
    end as code,
    null::varchar as traceback,
    -- The sheet whose run these rows seem to go on with. 0.3.5 said so by a finding of that run.
    case when contains(message, '", which lacks them') or sheets.file_id in (
        select file_id from record.findings
        join record.evaluations using (evaluation_id) join record.sheets using (run_id)
        where code = 'continued_elsewhere' and superseded_night_id is null
    ) then nullif(regexp_extract(message, '^these rows are in no run: move them to the sheet "(.*)", ', 1), '') end
        as continues
from record.former_faults as faults
join record.sheets as sheets using (sheet_id);
drop table record.former_faults;

-- The faults of those rows of instruments.csv that are held back.
create table record.register_faults (
    position integer not null, line integer, column_number integer, field varchar, message varchar not null,
    source_path varchar not null, night_id integer not null
);

-- Which sheet has taken the place of which. Rows are only ever added. warehouse/succession.py has the rules.
-- Format 1 named only the successor's run, so its sheet is unknown where that has got another run id since.
create table record.succession (
    old_sheet_id integer not null, new_sheet_id integer, new_run_id varchar not null, rule varchar not null,
    night_id integer
);

insert into record.succession
with placed as (from record.sheets join record.files using (file_id))
select
    old.sheet_id, new.sheet_id, old.replaced_by_run_id,
    case
        when old.replaced_by_run_id = old.run_id then 'saved again'
        when new.source_path <> old.source_path then 'former place'
        when new.sheet <> old.sheet and new.readings_id <> old.readings_id then 'other sheet'
        when list_has_any(new.subjects, old.subjects) then 'same subject'
        else 'same readings'
    end,
    new.night_id
from placed as old
left join placed as new on new.run_id = old.replaced_by_run_id and new.sheet_id <> old.sheet_id
where old.replaced_by_run_id is not null
qualify row_number() over (
    partition by old.sheet_id order by new.source_path <> old.source_path, new.file_id < old.file_id, new.sheet_id
) = 1;

-- The sheets that stand although another may correct or complete them. Each night writes this anew.
create table record.contested (sheet_id integer not null, by_sheet_id integer not null, rule varchar not null);

alter table record.sheets rename to former_sheets;
create table record.sheets as
select
    sheets.* exclude (replaced_by_run_id),
    case when kind <> 'history' then substr(subjects[1], 12) end as instrument_key,
    conditions.condition
from record.former_sheets as sheets
left join (
    select run_id, arg_max(condition, evaluation_id) as condition
    from record.evaluations join record.runs using (evaluation_id)
    group by run_id
) as conditions using (run_id)
order by sheet_id;
drop table record.former_sheets;

-- Roles, fleets and the drift method. The first night of a new version fills the drift tables anew.
alter table record.meta add column reliability_target double default 0.95;
alter table record.register add column manufacturer varchar;
alter table record.register add column model varchar;
alter table record.register add column role varchar;
alter table record.register add column other_columns varchar;
alter table record.history rename to former_history;
create table record.history as
select history.*, points.calculated_uncertainty_pa as calculated_uncertainty
from record.former_history as history
left join (
    select evaluation_id, nominal_pressure_pa, max(calculated_uncertainty_pa) as calculated_uncertainty_pa
    from record.manometer_points where direction = 'mean' group by evaluation_id, nominal_pressure_pa
) as points on points.evaluation_id = history.evaluation_id and history.quantity = 'deviation'
    and points.nominal_pressure_pa = history.nominal_pressure_pa
order by history.evaluation_id, history.rowid;
drop table record.former_history;
alter table record.stability add column behaviour varchar;
alter table record.stability add column drift_probability double;
alter table record.stability add column wander_probability double;
alter table record.stability add column wrong_value_date date;
alter table record.stability add column fleet_size integer;
alter table record.stability add column limited_value double;
alter table record.stability add column rate double;
alter table record.stability add column value_variance_0 double;
alter table record.stability add column value_variance_1 double;
alter table record.stability add column value_variance_2 double;

-- The fleet that each instrument was in when the drift was last analysed.
create table record.fleet_members (instrument_key varchar not null, fleet_name varchar not null);

create table record.prediction_errors (
    reference_key varchar not null, instrument_key varchar not null, run_date date not null,
    standardized_error double not null, relative_error double not null, previous_date date not null,
    common_share double not null
);

create table record.reference_watch (
    reference_key varchar not null, instrument_key varchar not null, run_date date not null,
    standardized_error double not null, relative_error double not null, since_date date, sum_high double not null,
    sum_low double not null, suspect boolean not null
);

-- The labs' own forms.
alter table record.settings add column forms varchar;
alter table record.certificate_weights add column parts varchar;
alter table record.certificate_points add column deviation_up_pa double;
alter table record.certificate_points add column deviation_down_pa double;

create table record.sheet_checks (
    evaluation_id integer not null, line integer not null, column_number integer, heading varchar not null,
    written varchar not null, sheet_value double not null, own_value double not null, unit varchar not null,
    agrees boolean not null
);

-- Coverage factors, verdicts and the accredited scope.
alter table record.cross_float_results add column a0_coverage_factor double;
alter table record.cross_float_results add column lambda_coverage_factor double;
alter table record.cross_float_results add column lambda2_coverage_factor double;
alter table record.cross_float_results add column tare_coverage_factor double;
alter table record.cross_float_results add column repeatability_constant_pa double;
alter table record.cross_float_results add column repeatability_relative double;
alter table record.cross_float_results add column rotation_effect double;
alter table record.cross_float_results add column a0_absolute_uncertainty_m2 double;
alter table record.cross_float_results add column a0_calculated_uncertainty_m2 double;
alter table record.cross_float_results add column cmc_m2 double;
alter table record.generated_pressure_points add column gravity_m_s2 double;
alter table record.generated_pressure_points add column piston_range varchar;
alter table record.generated_pressure_points add column permissible_error_pa double;
alter table record.generated_pressure_points add column acceptance_limit_pa double;
alter table record.generated_pressure_points add column conformity varchar;
alter table record.generated_pressure_points add column decision_rule varchar;
alter table record.generated_pressure_points add column conformance_probability double;
alter table record.generated_pressure_points add column repeatability_constant_pa double;
alter table record.generated_pressure_points add column repeatability_relative double;
alter table record.generated_pressure_points add column rotation_effect double;
alter table record.generated_pressure_points add column calculated_uncertainty_pa double;
alter table record.generated_pressure_points add column cmc_pa double;
alter table record.manometer_points add column conformance_probability double;
alter table record.manometer_points add column repeatability_deviation_pa double;
alter table record.manometer_points add column influence_uncertainty_pa double;
alter table record.manometer_points add column modelling_uncertainty_pa double;
alter table record.manometer_points add column cmc_pa double;
alter table record.manometer_results add column conformance_probability double;
alter table record.manometer_results add column model_standard_deviation_pa double;
alter table record.divider_results add column mode varchar;
alter table record.divider_results add column line_pressure_pa double;
alter table record.divider_results add column slope_per_pa double;
alter table record.divider_results add column slope_uncertainty_per_pa double;
alter table record.weighing_results add column coverage_factor double;
alter table record.weighing_results add column true_mass_coverage_factor double;
alter table record.weighing_results add column adjustment_tolerance double;
alter table record.weighing_results add column class_by_adjustment varchar;
alter table record.weighing_results add column calculated_uncertainty_kg double;
alter table record.weighing_results add column cmc_kg double;
alter table record.certificates add column calibration_mode varchar;
alter table record.certificates add column absolute_mode_uncertainty_m2 double;

-- What crossfloat has issued. Rows are only ever added, and the documents' bytes are on the shelves.
create table record.issued (
    number varchar not null, run_id varchar not null, evaluation_id integer not null, issued_on date not null,
    approver varchar not null, customer varchar, replaces varchar, reason varchar, file_stem varchar not null,
    pdf_sha256 varchar not null, dcc_sha256 varchar not null
);
create table record.reviews (
    year integer not null, written_at timestamp not null, file_name varchar not null, sha256 varchar not null
);

create table record.decisions (
    evaluation_id integer not null, line integer not null, instrument_key varchar not null, topic varchar not null,
    date date not null, decision varchar not null, reason varchar not null, "by" varchar not null, until date
);

alter table record.runs add column ambient_temperature_c double;
alter table record.runs add column ambient_pressure_pa double;
alter table record.runs add column relative_humidity double;
alter table record.runs add column mode varchar;
