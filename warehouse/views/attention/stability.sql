-- A standard whose stated stability is less than half of the B12 that its history gives.
-- A set's weights count together, as they do in a load.
with compared as (
    select instrument, max(last_date) as last_date,
        case when is_mass then 'its weights' else any_value(subject) end as subject,
        case when is_mass then 1e6 / sum(last_value) else any_value(display_factor) end as factor,
        any_value(display_unit) as display_unit,
        sum(b12_standard_uncertainty) as stated,
        sum(b12_from_history) as from_history
    from lab_series join record.quantities using (quantity)
    where b12_source = 'stated by the lab' and b12_from_history is not null
        and instrument in (select instrument from fleet where role = 'standard')
    group by instrument, quantity, is_mass, case when not is_mass then item end
),

worst as (
    from compared
    where stated < from_history / 2
    qualify row_number() over (partition by instrument order by (from_history - stated) * factor desc, subject) = 1
)

select instrument, null as source_path, last_date as since_date, last_date as evidence_date, null as variant,
    printf(
        'For %s, the stated stability gives a B12 of %g %s, but its history gives %g %s.',
        subject, printf('%.1e', stated * factor)::double, display_unit,
        printf('%.1e', from_history * factor)::double, display_unit
    ) as reason
from worst
