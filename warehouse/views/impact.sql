with recursive uses as materialized (
    select
        runs.evaluation_id, runs.run_id, runs.instrument_key, runs.run_date, runs.kind,
        used.reference_key,
        used.certificate_run_id,
        certificates.run_date as certificate_date,
        -- Heavier weights on the piston under test act like a lower reference pressure.
        case when used.role = 'test weights' then -1 else 1 end as sign
    from record.run_references as used
    join record.current_runs as runs using (evaluation_id)
    left join record.current_runs as certificates on certificates.run_id = used.certificate_run_id
),

calibrations as materialized (
    select instrument_key, run_date, lead(run_date) over (partition by instrument_key order by run_date) as next_date
    from (
        select distinct instrument_key, run_date from record.history
        where instrument_key in (select reference_key from uses)
            and evaluation_id in (select evaluation_id from record.current_runs)
    )
),

chain as (
    -- Directly: from the last good calibration, for as long as values from before the move were in use.
    select moves.instrument_key as moved_key, moves.to_date, uses.evaluation_id, uses.run_id, uses.instrument_key,
        uses.run_date, uses.kind, uses.reference_key as via_key, uses.sign, 1 as depth
    from record.moves as moves
    join uses on uses.reference_key = moves.instrument_key and uses.run_date >= moves.from_date
    where coalesce(uses.certificate_date < moves.to_date, uses.run_date <= moves.to_date)

    union

    -- Down the chain: through a certificate that came of an affected run or, without one, until the next calibration.
    select chain.moved_key, chain.to_date, uses.evaluation_id, uses.run_id, uses.instrument_key,
        uses.run_date, uses.kind, uses.reference_key, chain.sign * uses.sign, chain.depth + 1
    from chain
    join calibrations on calibrations.instrument_key = chain.instrument_key and calibrations.run_date = chain.run_date
    join uses on uses.reference_key = chain.instrument_key and uses.run_date >= chain.run_date
    where chain.depth < 10 and chain.kind not in ('pressure', 'comparison') and chain.instrument_key <> chain.moved_key
        and coalesce(uses.certificate_date = chain.run_date, uses.run_date < calibrations.next_date, true)
),

affected as (
    select chain.*, moves.from_date, moves.relative, moves.quadratic, moves.by_deviation
    from chain
    join record.moves as moves on moves.instrument_key = chain.moved_key and moves.to_date = chain.to_date
    qualify row_number() over (partition by moved_key, chain.to_date, evaluation_id order by depth, via_key, sign desc) = 1
),

pressures as (
    select evaluation_id, reference_pressure_pa as pressure_pa, deviation_pa, acceptance_limit_pa from record.manometer_points
    union all select evaluation_id, reference_pressure_pa, null, null from record.cross_float_points
    union all select evaluation_id, reference_pressure_pa, null, null from record.generated_pressure_points
    union all select evaluation_id, reference_pressure_pa, null, null from record.comparison_points
    union all select evaluation_id, reference_pressure_pa, null, null from record.certificate_points
    union all select evaluation_id, pressure_pa, null, null from record.pressure_points
),

shifted as (
    select
        affected.moved_key, affected.to_date, affected.evaluation_id, pressure_pa, deviation_pa, acceptance_limit_pa,
        any_value(sign * (relative * pressure_pa + quadratic * pressure_pa * pressure_pa))
            + any_value(sign) * coalesce(arg_min(curve.change, abs(curve.nominal_pressure_pa - pressure_pa)), 0) as shift_pa
    from affected
    join pressures using (evaluation_id)
    left join record.recalibration_drift as curve
        on curve.instrument_key = affected.moved_key and curve.to_date = affected.to_date
        and curve.quantity = 'deviation' and affected.by_deviation
    group by affected.moved_key, affected.to_date, affected.evaluation_id, pressure_pa, deviation_pa, acceptance_limit_pa
),

judged as (
    select
        moved_key, to_date, evaluation_id,
        arg_max(shift_pa, abs(shift_pa)) as shift_pa,
        arg_max(shift_pa / nullif(pressure_pa, 0), abs(shift_pa)) as relative_shift,
        case bool_or(abs(deviation_pa + shift_pa) > acceptance_limit_pa) when true then 'fail' when false then 'pass' end
            as conformity_if_corrected
    from shifted
    group by moved_key, to_date, evaluation_id
)

select
    moved.instrument as reference,
    affected.from_date,
    affected.to_date,
    affected.run_id,
    tested.instrument,
    affected.run_date,
    affected.kind,
    affected.depth,
    via.instrument as via,
    coalesce(judged.relative_shift, nullif(affected.sign * affected.relative, 0)) as relative_shift,
    judged.shift_pa,
    results.conformity,
    judged.conformity_if_corrected,
    coalesce(results.conformity <> judged.conformity_if_corrected, false) as verdict_changes
from affected
left join judged using (moved_key, to_date, evaluation_id)
left join record.manometer_results as results using (evaluation_id)
join record.names as moved on moved.instrument_key = affected.moved_key
join record.names as tested on tested.instrument_key = affected.instrument_key
join record.names as via on via.instrument_key = affected.via_key
