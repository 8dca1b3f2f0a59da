-- One row per move and point of a run that it reaches: the possible shift beside the point's U.
-- shift_pa is the end of the shift's range that is further from zero, and null if it cannot be sized.
-- A run without pressures, such as a weighing, has one row, and only a relative shift.
with sized as (
    select
        shifts.* replace (
            coalesce(uncertainty_pa, relative_uncertainty * nullif(abs(pressure_pa), 0)) as uncertainty_pa
        ),
        relative_uncertainty,
        case
            when unknown is not null then null
            when middle_pa < 0 then middle_pa - either_way_pa
            else middle_pa + either_way_pa
        end as shift_pa
    from record.shifts as shifts
    left join record.relative_uncertainties using (evaluation_id)
)

select
    *,
    case
        when unknown is not null then null
        when pressure_pa is null then abs(relative_error) / nullif(relative_uncertainty, 0)
        else abs(shift_pa) / nullif(uncertainty_pa, 0)
    end as shift_over_uncertainty
from sized
