-- One row per move, and point of a run that it reaches: by how much the reference pressure was stated too high.
with routes as materialized (from record.routes),

pairs as (
    select instrument_key, quantity, item, nominal_pressure_pa, from_date, to_date, from_value, to_value
    from record.recalibration_drift
    union all by name
    select * exclude (normalized_error) from record.restated
),

changes as materialized (
    -- A gauge's are those of one calibration, as others may have had other points.
    select
        moved_key, used.to_date, since_date, quantity like '% mass' as of_weights, quantity, nominal_pressure_pa,
        min(pairs.from_date) as first_date,
        first(from_value order by pairs.to_date, pairs.from_date desc) as first_value,
        arg_max(to_value, pairs.to_date) - first_value as difference,
        difference / nullif(first_value, 0) as share
    from (select distinct moved_key, to_date, since_date from routes) as used
    join pairs on pairs.instrument_key = moved_key and pairs.to_date > since_date and pairs.to_date <= used.to_date
    group by moved_key, used.to_date, since_date, quantity, item, nominal_pressure_pa
    having quantity <> 'deviation' or max(pairs.to_date) = used.to_date
),

by_quantity as (
    select
        moved_key, to_date, since_date, of_weights, quantity,
        quantity like '% mass' or quantity = 'marked pressure' as of_load,
        min(first_date) as first_date,
        sum(share) as relative_change,
        sum(greatest(difference, 0)) as gain, max(greatest(share, 0)) as relative_gain,
        sum(greatest(-difference, 0)) as loss, max(greatest(-share, 0)) as relative_loss
    from changes
    group by moved_key, to_date, since_date, of_weights, quantity
),

effects as (
    -- A weight may have a history on two mass bases, and counts once.
    select
        moved_key, to_date, since_date, of_weights,
        min(first_date) filter (where of_weights or quantity in ('effective area', 'dividing ratio', 'deviation'))
            > since_date as has_gap,
        bool_or(quantity = 'marked pressure') as marked,
        bool_or(quantity = 'transmission coefficient') as electrical,
        coalesce(sum(relative_change) filter (where quantity in ('effective area', 'dividing ratio')), 0) as relative,
        coalesce(sum(gain - loss) filter (where quantity = 'tare pressure'), 0) as tare_pa,
        coalesce(sum(gain - loss) filter (where quantity = 'distortion coefficient'), 0) as quadratic,
        coalesce(sum(gain - loss) filter (where quantity = 'second distortion coefficient'), 0) as cubic,
        coalesce(max(gain) filter (where of_load), 0) as gain,
        coalesce(max(relative_gain) filter (where of_load), 0) as relative_gain,
        coalesce(max(loss) filter (where of_load), 0) as loss,
        coalesce(max(relative_loss) filter (where of_load), 0) as relative_loss
    from by_quantity
    group by moved_key, to_date, since_date, of_weights
),

affected as (
    select
        *,
        case when of_weights then 9.80665 / area_m2 else 1 end as pa_per_load,  -- which is in kg, or marked in Pa
        case
            when electrical and moved_key in (
                select instrument_key from record.runs join record.evaluations using (evaluation_id)
                join record.manometer_results using (evaluation_id)
                where superseded_night_id is null and characteristic not in ('nominal', 'square root')
            ) then 'the standard has a fitted characteristic'
            when has_gap then 'the standard was adjusted since its certificate'
            when marked and relative <> 0 then 'the area has changed under marked weights'
            when through_a_fit and tare_pa <> 0 then 'a changed tare went into an area or a ratio'
            when ratio is not null and cubic <> 0 then 'λ′ has changed, behind a divider'
            when ratio is not null and full_load_pa is null and (quadratic <> 0 or of_weights and gain + loss > 0)
                then 'the load behind the divider is unknown'
        end as unknown
    from routes
    join effects using (moved_key, to_date, since_date, of_weights)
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
    select evaluation_id, rowid as point_id, reference_pressure_pa as pressure_pa, deviation_pa, acceptance_limit_pa
    from record.manometer_points
    union all select evaluation_id, rowid, reference_pressure_pa, null, null from record.cross_float_points
    union all select evaluation_id, -1 - rowid, reference_pressure_pa, deviation_pa, acceptance_limit_pa
    from record.generated_pressure_points
    union all select evaluation_id, rowid, reference_pressure_pa, null, null from record.comparison_points
    union all select evaluation_id, rowid, reference_pressure_pa, null, null from record.certificate_points
    union all select evaluation_id, rowid, hydraulic_change_pa, null, null from record.divider_points
    union all select evaluation_id, rowid, pressure_pa, null, null from record.pressure_points
),

clearances as materialized (from record.clearances),

borne as (
    -- A check clears the points within its range. A run with other points stays, as all of them make its verdict.
    select affected.*, pressures.* exclude (evaluation_id), pressure_pa - barometer_pa as own_pa,
        not (of_weights or through_a_fit or ratio is not null) and exists (
            from clearances where clearances.instrument_key = moved_key and clearances.to_date = affected.to_date
                and used_on < check_date and pressure_pa - barometer_pa between low_pa and high_pa
        ) as cleared
    from affected
    left join pressures using (evaluation_id)
    qualify not bool_and(cleared) over (partition by moved_key, to_date, evaluation_id)
),

parts as (
    -- Which weights were on is left open: those that gained count together, and those that lost, each by no more than
    -- the largest relative change allows. Behind a divider any weight may have been put on or taken off, from any
    -- initial load, and the tare cancels.
    select
        borne.*,
        relative + case when relative_loss > relative_gain then relative_loss else -relative_gain end
            as relative_error,
        relative * own_pa + quadratic * own_pa * abs(own_pa) * coalesce(ratio, 1) + cubic * own_pa ^ 3
            - case when ratio is null then tare_pa * sign(own_pa) else 0 end
            + coalesce(curves.difference + curves.slope * greatest(own_pa - curves.nominal_pressure_pa, 0), 0)
                as certain_pa,
        2 * quadratic * abs(own_pa) * greatest(coalesce(full_load_pa - ratio * abs(own_pa), 0), 0)
            as by_initial_load_pa,
        coalesce((gain + loss) * pa_per_load, (relative_gain + relative_loss) * full_load_pa) / ratio
            as by_exchange_pa,
        coalesce(by_exchange_pa, least(relative_gain * abs(own_pa), gain * pa_per_load)) as by_gains_pa,
        coalesce(by_exchange_pa, least(relative_loss * abs(own_pa), loss * pa_per_load)) as by_losses_pa
    from borne
    left join curves
        on borne.by_deviation and not borne.of_weights
        and curves.moved_key = borne.moved_key and curves.to_date = borne.to_date
        and curves.since_date = borne.since_date and own_pa >= curves.low_pa and own_pa < curves.high_pa
)

-- The routes add.
select
    moved_key, to_date, evaluation_id, pressure_pa, deviation_pa, acceptance_limit_pa,
    min(from_date) as from_date,
    bool_or(significant) as significant,
    min(depth) as depth,
    first(via_key order by depth, via_key) as via_key,
    min(unknown) as unknown,
    sum(sign * relative_error) as relative_error,
    sum((not cleared)::int * sign * (certain_pa + sign(own_pa) * (by_initial_load_pa + by_losses_pa - by_gains_pa) / 2)) as middle_pa,
    sum((not cleared)::int * abs(sign(own_pa)) * (abs(by_initial_load_pa) + by_losses_pa + by_gains_pa) / 2) as either_way_pa
from parts
group by moved_key, to_date, evaluation_id, point_id, pressure_pa, deviation_pa, acceptance_limit_pa
