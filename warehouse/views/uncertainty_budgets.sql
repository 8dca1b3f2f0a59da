with gauge_components as (
    -- The budget of a gauge that shows pressure is in its points' own columns, which schemas/gauge_budget.py lists.
    select evaluation_id, point, direction, {gauge_components}
    from record.manometer_points
    where signal_unit is null
),

gauge_budgets as (
    select *, 'deviation' as result, 'Pa' as unit, standard_uncertainty as contribution, 'Pa' as result_unit
    from gauge_components
    where standard_uncertainty > 0
),

budgets as (
    select * from record.uncertainty_budgets
    union all by name
    select * from gauge_budgets
)

select runs.* exclude (evaluation_id), budgets.*
from budgets
join {runs} as runs using (evaluation_id)
