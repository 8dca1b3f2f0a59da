-- An instrument of the lab that has stepped. The step stays on the list for two intervals.
with latest_steps as (
    select *, step_size * display_factor as size,
        (instrument, step_date) in (select (instrument, trend_date) from main.trends where condition = 'as left')
            as adjusted
    from lab_series, record.today
    where pattern = 'step' and step_date >= least(latest_calibration - to_months(2 * interval_months + 1), reviewed_from)
    qualify row_number() over (partition by instrument order by step_date desc, is_headline desc, abs(size) desc, subject) = 1
)

select instrument, null as source_path, step_date as since_date, step_date as evidence_date, null as variant,
    concat(
        'By ', step_date, ', ', subject,
        case behaviour when 'a step or a wrong value' then ' had changed by ' else ' had stepped by ' end,
        {signed_size}, ' ', display_unit,
        case
            when behaviour = 'a step within a drift' then ', and it drifts besides.'
            when behaviour = 'a step' then ': one event, not a steady drift.'
            when adjusted then ': a step or a wrong value. It was adjusted that day.'
            else ': a step or a wrong value. Repeat it.'
        end
    ) as reason
from latest_steps
