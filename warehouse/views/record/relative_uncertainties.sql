-- One row per evaluation that gives an area, a dividing ratio or masses: the least of their U, each over its value.
with of_values as (
    select evaluation_id, a0_uncertainty_m2 / a0_m2 as relative_uncertainty from record.cross_float_results
    union all select evaluation_id, dividing_ratio_uncertainty / dividing_ratio from record.divider_results
    union all select evaluation_id, true_mass_uncertainty_kg / true_mass_kg from record.weighing_results
    union all
    -- Where a certificate has both, its reference gave the area and not the masses.
    select evaluation_id,
        coalesce(effective_area_uncertainty_m2 / effective_area_m2, dividing_ratio_uncertainty / dividing_ratio, of_masses)
    from record.certificates
    left join (
        select evaluation_id, min(uncertainty_kg / true_mass_kg) as of_masses from record.certificate_weights
        group by evaluation_id
    ) using (evaluation_id)
)

select evaluation_id, min(relative_uncertainty) as relative_uncertainty from of_values group by evaluation_id
