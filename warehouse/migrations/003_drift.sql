-- The B12 that each run's budget took from each standard.
create table record.b12_taken (
    evaluation_id integer not null, reference_key varchar not null, relative_b12 double, source varchar not null,
    b12_pa double, pressure_pa double
);

-- Earlier formats kept it only in the budgets, where a component's name says whose B12 it is.
insert into record.b12_taken
with result_sizes as (
    select evaluation_id, 'reference pressure' as result, point,
        abs(reference_pressure_pa) as size, size as pressure_pa
    from record.manometer_points where direction = 'up'
    union all
    select evaluation_id, 'pressure', point, abs(pressure_pa), abs(pressure_pa) from record.pressure_points
    union all
    select evaluation_id, 'difference', point, abs(reference_pressure_pa), abs(reference_pressure_pa)
    from record.comparison_points
    union all
    select evaluation_id, 'deviation', point, abs(reference_pressure_pa), abs(reference_pressure_pa)
    from record.generated_pressure_points
    union all
    select evaluation_id, 'effective area', null, a0_m2, max_pressure_pa from record.cross_float_results
    union all
    select evaluation_id, 'dividing ratio', null, avg(dividing_ratio), max(hydraulic_change_pa)
    from record.divider_points group by evaluation_id
),

highest as (
    from result_sizes where size > 0
    qualify row_number() over (partition by evaluation_id order by pressure_pa desc, point desc) = 1
),

terms as (
    select highest.evaluation_id, contribution / size as relative_b12, component like '%as stated' as is_stated,
        case
            when component like '%of the divid%' then ['divider']
            when component like '%of the weights%' or component like '%of the masses' then ['weights']
            else ['balance', 'gauge', 'reference']
        end as roles
    from record.uncertainty_budgets as budgets
    join highest on highest.evaluation_id = budgets.evaluation_id and highest.result = budgets.result
        and highest.point is not distinct from budgets.point
    where component like '%B12 stability%'
),

standards as (
    select evaluation_id, reference_key, list(role) as roles, bool_and(role = 'reference') as is_only_named
    from record.run_references where role <> 'test weights' group by evaluation_id, reference_key
),

summed as (
    select standards.evaluation_id, reference_key, is_only_named,
        sqrt(sum(relative_b12 ^ 2)) as relative_b12, bool_or(is_stated) as is_stated
    from standards
    left join terms on terms.evaluation_id = standards.evaluation_id and list_has_any(terms.roles, standards.roles)
    group by standards.evaluation_id, reference_key, is_only_named
)

select evaluation_id, reference_key, relative_b12,
    case when is_stated then 'stated' when relative_b12 is not null then 'history' else 'unknown' end,
    relative_b12 * pressure_pa, pressure_pa
from summed left join highest using (evaluation_id)
where relative_b12 is not null or not is_only_named
order by evaluation_id, reference_key;
