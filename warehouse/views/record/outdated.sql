-- One row per evaluation and known fault of the version that computed it, until a rebuild by one without that fault.
with mended_in_0_2 as (
    select evaluation_id, 'an unknown tare' as feature from record.cross_float_results where tare_pa is not null
    union select evaluation_id, 'a divider' from record.divider_results
    union
    select evaluation_id, 'a submerged volume'
    from record.run_keys semi join record.cross_float_results using (evaluation_id)
    group by evaluation_id
    having bool_or(key = 'submerged volume') and not bool_or(key = 'fluid density')
),

mended_in_0_3 as (
    select evaluation_id, 'a divider' as feature from record.run_references where role = 'divider'
    union
    select evaluation_id, 'B12 from a history' from record.b12_taken where source = 'history'
    union
    select evaluation_id, 'a weight set that is certified apart'
    from (from record.run_references where role = 'weights')
    anti join (from record.run_references where role = 'balance') using (evaluation_id, reference_key)
    union
    select evaluation_id, 'a reference''s "% FS"' from record.findings
    where name = 'reference_span_assumed'
        and evaluation_id in (select evaluation_id from record.run_references where certificate_run_id is not null)
    union
    select evaluation_id, 'a height under a line pressure' from record.run_keys
    where key = 'height above reference'
        and evaluation_id in (select evaluation_id from record.manometer_results where line_pressure_pa > 0)
),

mended_in_0_3_2 as (
    select used.evaluation_id, 'a reference whose latest certificate is of its weights' as feature
    from record.run_references as used
    join record.evaluations as cited on cited.run_id = used.certificate_run_id and superseded_night_id is null
    join record.certificates as certificates on certificates.evaluation_id = cited.evaluation_id
    where role = 'reference' and has_weights and not has_piston
        and used.evaluation_id not in (select evaluation_id from record.weighing_results)
),

mended_in_0_3_5 as (
    select evaluation_id, 'a pressure that was read twice' as feature from record.findings where code = 'top_point_twice'
),

mended_in_0_4 as (
    select distinct evaluation_id, 'B12 from a history' as feature from record.b12_taken where source = 'history'
    union select evaluation_id, 'the uncertainty of a fitted area' from record.cross_float_results
    union select evaluation_id, 'the scatter of a few weighing cycles' from record.weighing_results
    except select evaluation_id, 'the scatter of a few weighing cycles' from record.run_keys where key = 'repeatability'
    union
    select evaluation_id, 'a force cell''s zero' from record.run_keys
    where key in (
        'calibration reading', 'reference calibration reading',
        'force reading uncertainty', 'reference force reading uncertainty'
    )
    union
    select evaluation_id, 'a key that was not used then' from record.run_keys
    where lower(key) in ('transfer function', 'marked gravity', 'mass uncertainty', 'coverage factor')
        and evaluation_id in (
            select evaluation_id from record.generated_pressure_points
            union select evaluation_id from record.manometer_results
        )
),

mended_in_0_5 as (
    select evaluation_id, 'an unknown B12' as feature from record.findings where code = 'b12_unknown'
    union
    -- Until a night has worked out what the rule gives, any former B12 may be too small.
    select evaluation_id, 'B12 from a history' from record.former_b12
    group by evaluation_id, reference_key, pressure_pa
    having bool_or(rule_b12_pa is null) or sqrt(sum(b12_pa ^ 2)) < 0.9 * sqrt(sum(rule_b12_pa ^ 2))
    union
    select evaluation_id, 'a permissible error of a pneumatic output' from record.run_keys
    where key = 'permissible error' and not regexp_full_match(value, '[^+;]*(%|class)[^+;]*') and evaluation_id in (
        select evaluation_id from record.manometer_results where not regexp_matches(signal_unit, '(A|V|Hz)$')
    )
    union
    select evaluation_id, 'an extrapolated divider' from record.findings
    where code = 'extrapolated' and evaluation_id in (select evaluation_id from record.run_references where role = 'divider')
    union
    select evaluation_id, 'a force cell''s zero in each row' from record.run_keys
    group by evaluation_id
    having bool_or(key in ('calibration reading', 'reference calibration reading'))
        and not bool_or(key in ('force zero', 'reference force zero'))
    union
    select evaluation_id, 'a tester with two ranges' from record.generated_pressure_points
    group by evaluation_id having count(distinct piston_range) > 1
    union
    select evaluation_id, 'a standard deviation across a remounting' from record.manometer_points
    where repeatability_deviation_pa is not null and reproducibility_pa is not null
    union
    select evaluation_id, 'points outside the accredited scope or a certified range' from record.findings
    where code in ('outside_scope', 'outside_certified_range')
    union
    select evaluation_id, 'a tester''s verdict' from record.generated_pressure_points where conformity is not null
    union
    select evaluation_id, 'a permissible error behind a square root' from record.manometer_results
    where characteristic = 'square root' and conformity is not null
),

mended as (
    select *, [0, 2, 0] as mended_in from mended_in_0_2
    union all select *, [0, 3, 0] from mended_in_0_3
    union all select *, [0, 3, 2] from mended_in_0_3_2
    union all select *, [0, 3, 5] from mended_in_0_3_5
    union all select *, [0, 4, 0] from mended_in_0_4
    union all select *, [0, 5, 0] from mended_in_0_5
),

versions as (
    select *, try_cast(string_split(program_version, '.') as integer[]) as version from record.nights
)

select distinct evaluation_id, program_version, feature
from mended
join record.evaluations using (evaluation_id)
join versions using (night_id)
anti join (
    select version as rebuilt_by from versions where command = 'rebuild' and status = 'finished'
) as rebuilds on rebuilt_by >= mended_in
where version < mended_in
