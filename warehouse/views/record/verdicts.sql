-- One row per evaluation that has points to judge: a gauge's, or a tester's by Method A.
select evaluation_id, conformity, span_pa, characteristic from record.manometer_results
union all
-- 'fail' sorts before 'pass', so one failed point fails the run.
select evaluation_id, min(conformity), max(indicated_pressure_pa), null from record.generated_pressure_points
group by evaluation_id
