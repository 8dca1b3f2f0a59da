with recursive uses as materialized (
    select
        runs.evaluation_id, runs.run_id, runs.instrument_key, runs.run_date, runs.kind,
        used.reference_key,
        used.certificate_run_id,
        coalesce(used.barometer_pa, 0) as barometer_pa,
        certificates.run_date as certificate_date,
        -- The area of the piston that bore this standard's weights.
        case when used.role = 'test weights' then tested.a0_m2
            else max(pistons.effective_area_m2)
                filter (where used.role = 'balance') over (partition by runs.evaluation_id)
        end as area_m2,
        -- Heavier weights on the piston under test act like a lower reference pressure.
        case when used.role = 'test weights' then -1 else 1 end as sign
    from record.run_references as used
    join record.current_runs as runs using (evaluation_id)
    left join record.current_runs as certificates on certificates.run_id = used.certificate_run_id
    left join record.certificates as pistons on pistons.evaluation_id = certificates.evaluation_id
    left join record.cross_float_results as tested on tested.evaluation_id = runs.evaluation_id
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
        uses.run_date, uses.kind, uses.reference_key as via_key, uses.sign, uses.barometer_pa, uses.area_m2, 1 as depth
    from record.moves as moves
    join uses on uses.reference_key = moves.instrument_key and uses.run_date >= moves.from_date
    where coalesce(uses.certificate_date < moves.to_date, uses.run_date <= moves.to_date)

    union

    -- Down the chain: through a certificate that came of an affected run or, without one, until the next calibration.
    select chain.moved_key, chain.to_date, uses.evaluation_id, uses.run_id, uses.instrument_key,
        uses.run_date, uses.kind, uses.reference_key, chain.sign * uses.sign,
        chain.barometer_pa + uses.barometer_pa, chain.area_m2, chain.depth + 1
    from chain
    join calibrations on calibrations.instrument_key = chain.instrument_key and calibrations.run_date = chain.run_date
    join uses on uses.reference_key = chain.instrument_key and uses.run_date >= chain.run_date
    where chain.depth < 10 and chain.kind not in ('pressure', 'comparison') and chain.instrument_key <> chain.moved_key
        and coalesce(uses.certificate_date = chain.run_date, uses.run_date < calibrations.next_date, true)
),

affected as (
    select chain.*, moves.* exclude (instrument_key, to_date)
    from chain
    join record.moves as moves on moves.instrument_key = chain.moved_key and moves.to_date = chain.to_date
    qualify row_number() over (
        partition by moved_key, chain.to_date, evaluation_id order by depth, via_key, sign desc, area_m2
    ) = 1
),

pressures as (
    select evaluation_id, reference_pressure_pa as pressure_pa, deviation_pa, acceptance_limit_pa
    from record.manometer_points
    union all select evaluation_id, reference_pressure_pa, null, null from record.cross_float_points
    union all select evaluation_id, reference_pressure_pa, null, null from record.generated_pressure_points
    union all select evaluation_id, reference_pressure_pa, null, null from record.comparison_points
    union all select evaluation_id, reference_pressure_pa, null, null from record.certificate_points
    union all select evaluation_id, pressure_pa, null, null from record.pressure_points
),

curves as (
    -- How a gauge's deviation changed: straight between its points, and level beyond its ends.
    select
        instrument_key, to_date, nominal_pressure_pa, change,
        case when row_number() over upwards = 1 then '-infinity'::double else nominal_pressure_pa end as low_pa,
        lead(nominal_pressure_pa, 1, 'infinity'::double) over upwards as high_pa,
        coalesce((lead(change) over upwards - change) / (high_pa - nominal_pressure_pa), 0) as slope
    from record.recalibration_drift
    where quantity = 'deviation' and instrument_key in (select moved_key from affected where by_deviation)
    window upwards as (partition by instrument_key, to_date order by nominal_pressure_pa)
),

borne as (
    select affected.*, pressure_pa, deviation_pa, acceptance_limit_pa, pressure_pa - barometer_pa as own_pa
    from affected
    join pressures using (evaluation_id)
),

parts as (
    -- By how much the standard's pressure was stated too high. Which weights were on is left open: those that
    -- gained count together, and those that lost, each by no more than the largest relative change allows.
    select
        borne.*,
        relative * own_pa + quadratic * own_pa * abs(own_pa)
            + coalesce(curves.change + curves.slope * greatest(own_pa - curves.nominal_pressure_pa, 0), 0)
                as certain_pa,
        -sign(own_pa) * least(relative_gain * abs(own_pa), gain_kg * 9.80665 / area_m2) as by_gains_pa,
        sign(own_pa) * least(relative_loss * abs(own_pa), loss_kg * 9.80665 / area_m2) as by_losses_pa
    from borne
    left join curves
        on borne.by_deviation and curves.instrument_key = borne.moved_key and curves.to_date = borne.to_date
        and own_pa >= curves.low_pa and own_pa < curves.high_pa
),

shifted as (
    select
        *,
        sign * (certain_pa + case
            when abs(certain_pa + by_gains_pa) > abs(certain_pa + by_losses_pa) then by_gains_pa else by_losses_pa
        end) as shift_pa
    from parts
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
    affected.significant,
    affected.run_id,
    tested.instrument,
    affected.run_date,
    affected.kind,
    affected.depth,
    via.instrument as via,
    coalesce(judged.relative_shift, nullif(affected.sign * (affected.relative
        + case when relative_loss > relative_gain then relative_loss else -relative_gain end), 0)) as relative_shift,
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
