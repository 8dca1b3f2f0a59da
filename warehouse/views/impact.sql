with recursive runs as materialized (
    select evaluation_id, run_id, instrument_key, run_date, kind
    from record.evaluations join record.runs using (evaluation_id)
    where superseded_night_id is null
),

uses as materialized (
    select
        runs.evaluation_id, runs.run_id, runs.instrument_key, runs.run_date, runs.kind,
        used.reference_key,
        coalesce(used.barometer_pa, 0) as barometer_pa,
        certificates.run_date as certificate_date,
        -- The area of the piston that bore this standard's weights; of two, the one on which they count more.
        case when used.role = 'test weights' then tested.a0_m2
            else min(stated.effective_area_m2) filter (where used.role = 'balance') over of_run
        end as area_m2,
        -- Behind a divider only a change of the balance's pressure counts. A divider run is of that change itself.
        case when runs.kind = 'divider' then 1
            else max(stated.dividing_ratio) filter (where used.role = 'divider') over of_run
        end as ratio,
        max(weights.mass_kg) over of_run as full_load_kg,
        -- Heavier weights on the piston under test act like a lower reference pressure.
        case when used.role = 'test weights' then -1 else 1 end as sign
    from record.run_references as used
    join runs using (evaluation_id)
    left join runs as certificates on certificates.run_id = used.certificate_run_id
    left join record.certificates as stated on stated.evaluation_id = certificates.evaluation_id
    left join (select evaluation_id, sum(true_mass_kg) as mass_kg from record.certificate_weights group by 1) as weights
        on weights.evaluation_id = certificates.evaluation_id
    left join record.cross_float_results as tested on tested.evaluation_id = runs.evaluation_id
    window of_run as (partition by runs.evaluation_id)
),

calibrations as materialized (
    -- As drift counts them: a certificate that repeats a run is none.
    select
        instrument_key, trend_date as run_date,
        lead(trend_date, 1, 'infinity'::date) over (partition by instrument_key order by trend_date) as next_date
    from record.trends
    where value is not null and instrument_key in (select reference_key from record.run_references)
    group by instrument_key, trend_date
),

chain as (
    -- Directly: from the last good calibration, for as long as values from before the move were in use.
    select moves.instrument_key as moved_key, moves.from_date, moves.to_date, moves.significant, moves.by_deviation,
        coalesce(uses.certificate_date, moves.from_date) as since_date,
        uses.evaluation_id, uses.run_id, uses.instrument_key, uses.run_date, uses.kind, uses.reference_key as via_key,
        uses.sign, uses.barometer_pa, uses.area_m2, uses.ratio, uses.full_load_kg, 1 as depth
    from record.moves as moves
    join uses on uses.reference_key = moves.instrument_key and uses.run_date >= moves.from_date
    where coalesce(uses.certificate_date < moves.to_date, uses.run_date <= moves.to_date)

    union

    -- Down the chain: through a certificate that came of an affected run or, without one, until the next calibration.
    -- Too high a reference pressure gives too high a dividing ratio, and that gives too low a pressure.
    select chain.moved_key, chain.from_date, chain.to_date, chain.significant, chain.by_deviation, chain.since_date,
        uses.evaluation_id, uses.run_id, uses.instrument_key, uses.run_date, uses.kind, uses.reference_key,
        case when chain.kind = 'divider' then -chain.sign else chain.sign end * uses.sign,
        chain.barometer_pa + uses.barometer_pa, chain.area_m2,
        case when chain.kind = 'divider' then uses.ratio else chain.ratio end, chain.full_load_kg, chain.depth + 1
    from chain
    join uses on uses.reference_key = chain.instrument_key and uses.run_date >= chain.run_date
    left join calibrations on calibrations.instrument_key = chain.instrument_key
        and chain.run_date >= calibrations.run_date and chain.run_date < calibrations.next_date
    where chain.depth < 10 and chain.kind not in ('pressure', 'comparison') and chain.instrument_key <> chain.moved_key
        and coalesce(uses.certificate_date - chain.run_date, 0) between 0 and 60
        and coalesce(coalesce(uses.certificate_date, uses.run_date) < calibrations.next_date, true)
),

affected as materialized (
    from chain
    qualify row_number() over (
        partition by moved_key, to_date, evaluation_id order by depth, via_key, sign desc, since_date, area_m2
    ) = 1
),

changes as materialized (
    -- Of every value of the calibration that showed the move, since the certificate that was used.
    select
        moved_key, used.to_date, since_date, quantity, nominal_pressure_pa,
        arg_max(to_value, pairs.to_date) - arg_min(from_value, pairs.to_date) as difference,
        difference / nullif(arg_min(from_value, pairs.to_date), 0) as share
    from (select distinct moved_key, to_date, since_date from affected) as used
    join record.recalibration_drift as pairs
        on pairs.instrument_key = moved_key and pairs.to_date > since_date and pairs.to_date <= used.to_date
    group by moved_key, used.to_date, since_date, quantity, item, nominal_pressure_pa
    having max(pairs.to_date) = used.to_date
),

effects as (
    -- A weight may have a history on two mass bases, and counts once.
    select
        moved_key, to_date, since_date,
        coalesce(sum(relative_change) filter (where quantity in ('effective area', 'dividing ratio')), 0) as relative,
        coalesce(sum(gain - loss) filter (where quantity = 'distortion coefficient'), 0) as quadratic,
        coalesce(max(gain) filter (where quantity like '% mass'), 0) as gain_kg,
        coalesce(max(relative_gain) filter (where quantity like '% mass'), 0) as relative_gain,
        coalesce(max(loss) filter (where quantity like '% mass'), 0) as loss_kg,
        coalesce(max(relative_loss) filter (where quantity like '% mass'), 0) as relative_loss
    from (
        select
            moved_key, to_date, since_date, quantity,
            sum(share) as relative_change,
            sum(greatest(difference, 0)) as gain, max(greatest(share, 0)) as relative_gain,
            sum(greatest(-difference, 0)) as loss, max(greatest(-share, 0)) as relative_loss
        from changes
        group by moved_key, to_date, since_date, quantity
    )
    group by moved_key, to_date, since_date
),

curves as (
    -- How a gauge's deviation changed: straight between its points, and level beyond its ends.
    select
        moved_key, to_date, since_date, nominal_pressure_pa, difference,
        case when row_number() over upwards = 1 then '-infinity'::double else nominal_pressure_pa end as low_pa,
        lead(nominal_pressure_pa, 1, 'infinity'::double) over upwards as high_pa,
        coalesce((lead(difference) over upwards - difference) / (high_pa - nominal_pressure_pa), 0) as slope
    from changes
    where quantity = 'deviation'
    window upwards as (partition by moved_key, to_date, since_date order by nominal_pressure_pa)
),

pressures as (
    select evaluation_id, reference_pressure_pa as pressure_pa, deviation_pa, acceptance_limit_pa
    from record.manometer_points
    union all select evaluation_id, reference_pressure_pa, null, null from record.cross_float_points
    union all select evaluation_id, reference_pressure_pa, null, null from record.generated_pressure_points
    union all select evaluation_id, reference_pressure_pa, null, null from record.comparison_points
    union all select evaluation_id, reference_pressure_pa, null, null from record.certificate_points
    union all select evaluation_id, hydraulic_change_pa, null, null from record.divider_points
    union all select evaluation_id, pressure_pa, null, null from record.pressure_points
),

borne as (
    select *, pressure_pa - barometer_pa as own_pa, 9.80665 / area_m2 as pa_per_kg
    from affected
    left join effects using (moved_key, to_date, since_date)
    left join pressures using (evaluation_id)
),

parts as (
    -- By how much the standard's pressure was stated too high. Which weights were on is left open: those that
    -- gained count together, and those that lost, each by no more than the largest relative change allows.
    -- Behind a divider any weight may have been put on or taken off, from any initial load.
    select
        borne.moved_key, borne.to_date, evaluation_id, sign, pressure_pa, own_pa, deviation_pa, acceptance_limit_pa,
        relative + case when relative_loss > relative_gain then relative_loss else -relative_gain end
            as relative_error,
        relative * own_pa + quadratic * own_pa * abs(own_pa) * coalesce(ratio, 1)
            + coalesce(curves.difference + curves.slope * greatest(own_pa - curves.nominal_pressure_pa, 0), 0)
                as certain_pa,
        2 * quadratic * abs(own_pa) * greatest(coalesce(full_load_kg * pa_per_kg - ratio * abs(own_pa), 0), 0)
            as by_initial_load_pa,
        (gain_kg + loss_kg) * pa_per_kg / ratio as by_exchange_pa,
        coalesce(by_exchange_pa, least(relative_gain * abs(own_pa), gain_kg * pa_per_kg)) as by_gains_pa,
        coalesce(by_exchange_pa, least(relative_loss * abs(own_pa), loss_kg * pa_per_kg)) as by_losses_pa
    from borne
    left join curves
        on borne.by_deviation and curves.moved_key = borne.moved_key and curves.to_date = borne.to_date
        and curves.since_date = borne.since_date and own_pa >= curves.low_pa and own_pa < curves.high_pa
),

ends as (
    select
        moved_key, to_date, evaluation_id, pressure_pa, deviation_pa, acceptance_limit_pa,
        sign * relative_error as relative_error,
        sign * (certain_pa + sign(own_pa) * (least(by_initial_load_pa, 0) - by_gains_pa)) as one_pa,
        sign * (certain_pa + sign(own_pa) * (greatest(by_initial_load_pa, 0) + by_losses_pa)) as other_pa
    from parts
),

judged as (
    select
        moved_key, to_date, evaluation_id,
        arg_max(error_pa, abs(error_pa)) as shift_pa,
        coalesce(arg_max(error_pa / nullif(pressure_pa, 0), abs(error_pa)), nullif(max(relative_error), 0))
            as relative_shift,
        bool_or(middle_pa + either_way_pa > acceptance_limit_pa) as may_fail,
        bool_or(middle_pa - either_way_pa > acceptance_limit_pa) as must_fail
    from (
        select
            *,
            case when abs(one_pa) > abs(other_pa) then one_pa else other_pa end as error_pa,
            abs(deviation_pa + (one_pa + other_pa) / 2) as middle_pa,
            abs(one_pa - other_pa) / 2 as either_way_pa
        from ends
    )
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
    judged.relative_shift,
    judged.shift_pa,
    results.conformity,
    -- Where the load is left open, it is the other verdict if any load could give that.
    case (case when results.conformity = 'fail' then must_fail else may_fail end)
        when true then 'fail' when false then 'pass'
    end as conformity_if_corrected,
    coalesce(results.conformity <> conformity_if_corrected, false) as verdict_changes
from affected
left join judged using (moved_key, to_date, evaluation_id)
left join record.manometer_results as results using (evaluation_id)
join record.names as moved on moved.instrument_key = affected.moved_key
join record.names as tested on tested.instrument_key = affected.instrument_key
join record.names as via on via.instrument_key = affected.via_key
