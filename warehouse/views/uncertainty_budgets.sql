with gauge_components as (
    -- The budget of a gauge that shows pressure is in its points' own columns (cg-17 table 5).
    select
        evaluation_id,
        point,
        direction,
        unnest(['reference pressure', 'influence quantities', 'repeatability (type A)', 'resolution', 'zero error',
            'repeatability', 'reproducibility', 'hysteresis']) as component,
        unnest([reference_uncertainty_pa, influence_uncertainty_pa, 2 * repeatability_deviation_pa, resolution_pa,
            zero_error_pa, repeatability_pa, reproducibility_pa, hysteresis_pa]) as size,
        unnest([true, true, true, false, false, false, false, false]) as is_normal
    from record.manometer_points
    where signal_unit is null
),

gauge_budgets as (
    select
        evaluation_id,
        'deviation' as result,
        point,
        direction,
        component,
        case when is_normal then 'normal' else 'rectangular' end as distribution,
        size / case when is_normal then 2 else sqrt(12) end as standard_uncertainty,
        'Pa' as unit,
        cast(case when component = 'reference pressure' then -1 else 1 end as double) as sensitivity,
        standard_uncertainty as contribution,
        'Pa' as result_unit
    from gauge_components
    where size > 0
),

budgets as (
    select * from record.uncertainty_budgets
    union all by name
    select * from gauge_budgets
)

select runs.* exclude (evaluation_id), budgets.*
from budgets
join {runs} as runs using (evaluation_id)
