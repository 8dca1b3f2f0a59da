-- One row per point at which a run used its reference, whatever its kind. Only points that are judged have a deviation.
-- point_id tells apart the points of one run that have the same pressure.
-- uncertainty_pa is the U that is reported for the point. An area and a dividing ratio have a relative one instead.
select evaluation_id, rowid as point_id, reference_pressure_pa as pressure_pa, deviation_pa, acceptance_limit_pa,
    case when direction = 'mean' then uncertainty_pa end as uncertainty_pa
from record.manometer_points
union all
-- Negative, as a run by Method A has cross-float points too.
select evaluation_id, -1 - rowid, reference_pressure_pa, deviation_pa, acceptance_limit_pa, uncertainty_pa
from record.generated_pressure_points
union all select evaluation_id, rowid, reference_pressure_pa, null, null, null from record.cross_float_points
union all select evaluation_id, rowid, reference_pressure_pa, null, null, uncertainty_pa from record.comparison_points
union all select evaluation_id, rowid, reference_pressure_pa, null, null, uncertainty_pa from record.certificate_points
union all select evaluation_id, rowid, hydraulic_change_pa, null, null, null from record.divider_points
union all select evaluation_id, rowid, pressure_pa, null, null, uncertainty_pa from record.pressure_points
