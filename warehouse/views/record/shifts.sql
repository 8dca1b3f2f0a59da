-- One row per move, and point of a run that it reaches: by how much the reference pressure was stated too high.
-- Nobody knows which weights were on, so the shift is a range: middle_pa, give or take either_way_pa.
-- Where `unknown` gives a reason, the shift cannot be sized and these two mean nothing.
-- A run is `cleared` if checks have cleared all of its points on all routes. Its shift is then zero.
with routes as materialized (from record.routes),

-- Step 1: what has changed in the standard, since the values that a run used.

pairs as (
    select instrument_key, quantity, item, nominal_pressure_pa, from_date, to_date, from_value, to_value,
        is_mass as of_weights
    from record.recalibration_drift
    join record.quantities using (quantity)
    union all
    select instrument_key, quantity, item, null, from_date, to_date, from_value, to_value, false
    from record.restated
),

periods as (select distinct moved_key, since_date, to_date from routes),

changes as materialized (
    -- One row per value: from the first pair of calibrations in the period to the last.
    select
        moved_key, periods.to_date, since_date, of_weights, quantity, nominal_pressure_pa,
        min(pairs.from_date) as first_date,
        first(from_value order by pairs.to_date, pairs.from_date desc) as first_value,
        arg_max(to_value, pairs.to_date) - first_value as change,
        change / nullif(first_value, 0) as relative_change
    from periods
    join pairs on pairs.instrument_key = moved_key and pairs.to_date > since_date and pairs.to_date <= periods.to_date
    group by moved_key, periods.to_date, since_date, of_weights, quantity, item, nominal_pressure_pa
    -- A gauge's points are those of its last calibration, as others may have had other points.
    having quantity <> 'deviation' or max(pairs.to_date) = periods.to_date
),

by_quantity as (
    -- Of a set of weights, those that gained count together, and those that lost.
    select
        moved_key, to_date, since_date, of_weights, quantity,
        of_weights or quantity = 'marked pressure' as of_load,
        min(first_date) as first_date,
        sum(change) as total_change,
        sum(relative_change) as total_relative_change,
        sum(greatest(change, 0)) as gain,
        sum(greatest(-change, 0)) as loss,
        max(greatest(relative_change, 0)) as relative_gain,
        max(greatest(-relative_change, 0)) as relative_loss
    from changes
    group by moved_key, to_date, since_date, of_weights, quantity
),

effects as (
    -- One row per period and part of the standard.
    select
        moved_key, to_date, since_date, of_weights,
        -- The first pair begins after the values that were used, so an adjustment lies between.
        min(first_date) filter (where of_weights or quantity in ('effective area', 'dividing ratio', 'deviation'))
            > since_date as was_adjusted,
        bool_or(quantity = 'marked pressure') as has_marked_weights,
        bool_or(quantity = 'transmission coefficient') as is_electrical,
        coalesce(sum(total_relative_change) filter (where quantity in ('effective area', 'dividing ratio')), 0)
            as scale_change,
        coalesce(sum(total_change) filter (where quantity = 'tare pressure'), 0) as tare_change_pa,
        coalesce(sum(total_change) filter (where quantity = 'distortion coefficient'), 0) as lambda_change,
        coalesce(sum(total_change) filter (where quantity = 'second distortion coefficient'), 0) as lambda2_change,
        -- A weight may have a history on two mass bases, and counts once. These are in kg, or marked in Pa.
        coalesce(max(gain) filter (where of_load), 0) as load_gain,
        coalesce(max(loss) filter (where of_load), 0) as load_loss,
        coalesce(max(relative_gain) filter (where of_load), 0) as largest_relative_gain,
        coalesce(max(relative_loss) filter (where of_load), 0) as largest_relative_loss
    from by_quantity
    group by moved_key, to_date, since_date, of_weights
),

curves as (
    -- How a gauge's deviation changed: straight between its points, and level beyond its ends.
    select
        moved_key, to_date, since_date, nominal_pressure_pa, change as change_pa,
        case when row_number() over upwards = 1 then '-infinity'::double else nominal_pressure_pa end as low_pa,
        lead(nominal_pressure_pa, 1, 'infinity'::double) over upwards as high_pa,
        coalesce((lead(change) over upwards - change) / (high_pa - nominal_pressure_pa), 0) as slope
    from changes
    where quantity = 'deviation'
    window upwards as (partition by moved_key, to_date, since_date order by nominal_pressure_pa)
),

-- Step 2: the routes and the points that these changes reach.

fitted_instruments as (
    select instrument_key
    from record.runs
    join record.evaluations using (evaluation_id)
    join record.manometer_results using (evaluation_id)
    where superseded_night_id is null and characteristic not in ('nominal', 'square root')
),

affected_routes as (
    select
        *,
        ratio is not null as behind_divider,
        case when of_weights then 9.80665 / area_m2 else 1 end as pa_per_load,
        case
            when is_electrical and moved_key in (from fitted_instruments)
                then 'the standard has a fitted characteristic'
            when was_adjusted then 'the standard was adjusted since its certificate'
            when has_marked_weights and scale_change <> 0 then 'the area has changed under marked weights'
            when through_a_fit and tare_change_pa <> 0 then 'a changed tare went into an area or a ratio'
            when behind_divider and lambda2_change <> 0 then 'λ′ has changed, behind a divider'
            when behind_divider and full_load_pa is null
                and (lambda_change <> 0 or (of_weights and load_gain + load_loss > 0))
                then 'the load behind the divider is unknown'
        end as unknown
    from routes
    join effects using (moved_key, to_date, since_date, of_weights)
),

clearances as materialized (from record.clearances),

affected_points as (
    -- A later check clears the points within its range, where the standard's own pressure was passed on as it was.
    select
        affected_routes.*,
        points.* exclude (evaluation_id),
        pressure_pa - barometer_pa as borne_pa,  -- the part of the pressure that the standard bore
        not (of_weights or through_a_fit or behind_divider) and exists (
            from clearances
            where clearances.instrument_key = moved_key and clearances.to_date = affected_routes.to_date
                and used_on < check_date and pressure_pa - barometer_pa between low_pa and high_pa
        ) as point_is_cleared
    from affected_routes
    left join record.run_points as points using (evaluation_id)
),

-- Step 3: the shift by each route. A balance gives p = F / (A0 (1 + λp + λ′p²)) + tare, so the old values gave too
-- high a pressure if the area has grown, and too low a pressure if the tare or a weight has.

terms as (
    select
        points.*,
        scale_change * borne_pa as by_scale_pa,
        -- Behind a divider the balance's pressure changes by ratio × p, and its error is divided by the ratio.
        lambda_change * borne_pa * abs(borne_pa) * coalesce(ratio, 1) as by_lambda_pa,
        lambda2_change * borne_pa ^ 3 as by_lambda2_pa,
        -- Behind a divider the tare is in the initial load too, and cancels.
        case when behind_divider then 0 else -tare_change_pa * sign(borne_pa) end as by_tare_pa,
        coalesce(curves.change_pa + curves.slope * greatest(borne_pa - curves.nominal_pressure_pa, 0), 0)
            as by_deviation_pa,
        -- From an initial pressure p0, λ adds 2 Δλ p p0. That p0 is at most what the full load leaves room for.
        2 * lambda_change * abs(borne_pa) * greatest(coalesce(full_load_pa - ratio * abs(borne_pa), 0), 0)
            as by_initial_load_pa,
        -- Behind a divider any weight may have been put on or taken off, so every change can count either way.
        coalesce((load_gain + load_loss) * pa_per_load, (largest_relative_gain + largest_relative_loss) * full_load_pa)
            / ratio as by_exchange_pa,
        -- Otherwise the weights count by their whole change, but by no more than the largest relative change allows.
        least(largest_relative_gain * abs(borne_pa), load_gain * pa_per_load) as by_gains_pa,
        least(largest_relative_loss * abs(borne_pa), load_loss * pa_per_load) as by_losses_pa
    from affected_points as points
    left join curves
        on points.by_deviation and not points.of_weights
        and curves.moved_key = points.moved_key and curves.to_date = points.to_date
        and curves.since_date = points.since_date and borne_pa >= curves.low_pa and borne_pa < curves.high_pa
),

route_shifts as (
    -- By the load, the pressure's size was from too_low_pa too low to too_high_pa too high. The initial load adds
    -- anything from nothing to by_initial_load_pa.
    select
        moved_key, from_date, to_date, significant, depth, via_key, unknown,
        evaluation_id, point_id, pressure_pa, deviation_pa, acceptance_limit_pa, uncertainty_pa, point_is_cleared,
        bool_and(point_is_cleared) over (partition by moved_key, to_date, evaluation_id) as run_is_cleared,
        terms.sign as route_sign,
        by_scale_pa + by_lambda_pa + by_lambda2_pa + by_tare_pa + by_deviation_pa as certain_pa,
        coalesce(by_exchange_pa, by_gains_pa) as too_low_pa,
        coalesce(by_exchange_pa, by_losses_pa) as too_high_pa,
        sign(borne_pa) * (by_initial_load_pa + too_high_pa - too_low_pa) / 2 as load_midpoint_pa,
        abs(sign(borne_pa)) * (abs(by_initial_load_pa) + too_high_pa + too_low_pa) / 2 as load_half_width_pa,
        -- For a run that has no pressures, such as a weighing.
        case when largest_relative_loss > largest_relative_gain then scale_change + largest_relative_loss
            else scale_change - largest_relative_gain
        end as relative_shift
    from terms
)

-- Step 4: the routes add.

select
    moved_key, to_date, evaluation_id, point_id, pressure_pa, deviation_pa, acceptance_limit_pa, uncertainty_pa,
    min(from_date) as from_date,
    bool_or(significant) as significant,
    min(depth) as depth,
    first(via_key order by depth, via_key) as via_key,
    min(unknown) filter (where not run_is_cleared) as unknown,
    sum(case when run_is_cleared then 0 else route_sign * relative_shift end) as relative_error,
    sum(case when point_is_cleared then 0 else route_sign * (certain_pa + load_midpoint_pa) end) as middle_pa,
    sum(case when point_is_cleared then 0 else load_half_width_pa end) as either_way_pa,
    bool_and(run_is_cleared) as cleared
from route_shifts
group by moved_key, to_date, evaluation_id, point_id, pressure_pa, deviation_pa, acceptance_limit_pa, uncertainty_pa
