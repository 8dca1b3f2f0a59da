-- The B12 that each run's budget took from each standard.
create table record.b12_taken (
    evaluation_id integer not null, reference_key varchar not null, relative_b12 double, source varchar not null,
    b12_pa double, pressure_pa double
);

-- The B12 that earlier versions took from a history. The next night works out what the rule gives in its place.
create table record.former_b12 (
    evaluation_id integer not null, reference_key varchar not null, quantity varchar not null,
    pressure_pa double not null, b12_pa double not null, rule_b12_pa double
);

-- Earlier formats kept B12 only in the budgets, where a component's name says whose it is.
create temporary table former_results as
with result_sizes as (
    select evaluation_id, 'reference pressure' as result, point,
        abs(reference_pressure_pa) as size, reference_pressure_pa as pressure_pa
    from record.manometer_points where direction = 'up'
    union all
    select evaluation_id, 'pressure', point, abs(pressure_pa), pressure_pa from record.pressure_points
    union all
    select evaluation_id, 'difference', point, abs(reference_pressure_pa), reference_pressure_pa
    from record.comparison_points
    union all
    select evaluation_id, 'deviation', point, abs(reference_pressure_pa), reference_pressure_pa
    from record.generated_pressure_points
    union all
    select evaluation_id, 'effective area', null, a0_m2, max_pressure_pa from record.cross_float_results
    union all
    select evaluation_id, 'dividing ratio', null, avg(dividing_ratio), max(hydraulic_change_pa)
    from record.divider_points group by evaluation_id
)

select *, row_number() over (partition by evaluation_id order by size desc, point desc) = 1 as is_highest
from result_sizes where size > 0;

create temporary table former_terms as
select results.evaluation_id, pressure_pa, is_highest, contribution / size as relative_b12,
    component like '%as stated' as is_stated,
    case
        when component like '%of the area' then 'effective area'
        when component like '%of the masses' then 'mass'
        when component like '%of the dividing ratio' then 'dividing ratio'
        when component like '%of the deviation' then 'deviation'
    end as quantity,
    case
        when component like '%of the divid%' then ['divider']
        when component like '%of the weights%' or component like '%of the masses' then ['weights']
        else ['balance', 'gauge', 'reference']
    end as roles
from record.uncertainty_budgets as budgets
join former_results as results on results.evaluation_id = budgets.evaluation_id and results.result = budgets.result
    and results.point is not distinct from budgets.point
where component like '%B12 stability%';

-- An extrapolated value's B12 is the uncertainty of its prediction, which the rule does not replace.
insert into record.former_b12
select terms.evaluation_id, reference_key, quantity, pressure_pa, max(relative_b12 * abs(pressure_pa)), null
from former_terms as terms
join record.run_references as used on used.evaluation_id = terms.evaluation_id and list_contains(roles, role)
where quantity is not null and role <> 'reference'
    and terms.evaluation_id not in (select evaluation_id from record.findings where code = 'extrapolated')
group by terms.evaluation_id, reference_key, quantity, pressure_pa;

insert into record.b12_taken
with standards as (
    select evaluation_id, reference_key, list(role) as roles, bool_and(role = 'reference') as is_only_named
    from record.run_references where role <> 'test weights' group by evaluation_id, reference_key
),

summed as (
    select standards.evaluation_id, reference_key, is_only_named,
        sqrt(sum(relative_b12 ^ 2)) as relative_b12, bool_or(is_stated) as is_stated
    from standards
    left join (from former_terms where is_highest) as terms
        on terms.evaluation_id = standards.evaluation_id and list_has_any(terms.roles, standards.roles)
    group by standards.evaluation_id, reference_key, is_only_named
)

select evaluation_id, reference_key, relative_b12,
    case when is_stated then 'stated' when relative_b12 is not null then 'history' else 'unknown' end,
    relative_b12 * abs(pressure_pa), abs(pressure_pa)
from summed left join (from former_results where is_highest) using (evaluation_id)
where relative_b12 is not null or not is_only_named
order by evaluation_id, reference_key;

drop table former_terms;
drop table former_results;

-- The first night of a new version fills the drift tables anew.
alter table record.stability add column b12_from_history double;
alter table record.stability add column b12_changes integer;
alter table record.prediction_errors add column ageing double default 0;
create table record.b12_working (
    instrument_key varchar not null, quantity varchar not null, item varchar, nominal_pressure_pa double,
    unit varchar not null, from_date date not null, to_date date not null, change double not null,
    gap_years double not null, scaled_change double not null, used boolean not null, left_out varchar,
    from_uncertainty double, to_uncertainty double, horizon_years double not null, changes_used integer not null,
    root_mean_square double not null, factor double not null, b12 double not null
);
