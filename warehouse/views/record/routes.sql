-- One row per move, run, and route by which the move reaches that run. A standard's weights are followed apart from the
-- rest of it: they have certificates of their own, and may be lent.
--
--   of_weights     whether the route starts at the moved standard's weights
--   since_date     the date of the moved standard's values that were used: the move counts from then
--   used_on        the day on which the moved standard itself was used
--   via_key        the standard that this run used, and depth the number of runs on the route
--   sign           -1 if too high a pressure at the moved standard is too low a pressure in this run
--   barometer_pa   what barometers added on the way, which the moved standard did not bear
--   area_m2        the area of the piston under the moved weights
--   ratio          the dividing ratio, if there is a divider on the way
--   full_load_pa   the pressure of all weights on the balance
--   through_a_fit  whether the move went into a fitted area or a mean dividing ratio on the way
with recursive runs as materialized (
    -- A certificate says what it gives values for. Of other runs, a weighing alone is about weights.
    select
        evaluation_id, run_id, instrument_key, run_date, kind,
        coalesce(has_weights, kind = 'weighing') as gives_weights,
        coalesce(has_piston or has_points or dividing_ratio is not null, kind <> 'weighing') as gives_the_rest
    from record.counted_runs
    left join record.certificates using (evaluation_id)
),

weight_sets as (
    -- A weight that is made of others would count them twice.
    select evaluation_id, sum(true_mass_kg) as mass_kg
    from record.certificate_weights
    where parts is null
    group by evaluation_id
),

uses as materialized (
    -- One row per run and part of a standard that it used.
    select
        runs.*,
        used.reference_key,
        used.role,
        -- A standard that is only named may have served with either part.
        used.role = 'reference' as only_named,
        unnest(case when only_named then [false, true] else [used.role in ('weights', 'test weights')] end)
            as of_weights,
        coalesce(used.barometer_pa, 0) as barometer_pa,
        certificate_run.run_date as certificate_date,
        -- The area of the piston that bore this standard's weights; of two, the one on which they count more.
        case when used.role = 'test weights' then tested.a0_m2
            else min(certificate.effective_area_m2) filter (where used.role = 'balance') over of_run
        end as area_m2,
        -- Behind a divider only a change of the balance's pressure counts. A divider run is of that change itself.
        case when runs.kind = 'divider' then 1
            else max(certificate.dividing_ratio) filter (where used.role = 'divider') over of_run
        end as ratio,
        max(weight_sets.mass_kg) over of_run * 9.80665 / area_m2 as full_load_pa,
        -- Heavier weights on the piston under test act like a lower reference pressure.
        case when used.role = 'test weights' then -1 else 1 end as sign
    from record.run_references as used
    join runs using (evaluation_id)
    left join runs as certificate_run on certificate_run.run_id = used.certificate_run_id
    left join record.certificates as certificate on certificate.evaluation_id = certificate_run.evaluation_id
    left join weight_sets on weight_sets.evaluation_id = certificate_run.evaluation_id
    left join record.cross_float_results as tested on tested.evaluation_id = runs.evaluation_id
    window of_run as (partition by runs.evaluation_id)
),

calibration_days as (
    -- As drift counts them: a certificate that repeats a run is none.
    select distinct instrument_key, is_mass as of_weights, trend_date as run_date
    from record.trends
    join record.quantities using (quantity)
    where value is not null and instrument_key in (select reference_key from record.run_references)
),

calibrations as materialized (
    select
        instrument_key, of_weights, run_date,
        lead(run_date, 1, 'infinity'::date) over (partition by instrument_key, of_weights order by run_date)
            as next_date
    from calibration_days
),

chain as (
    -- Directly: from the last good calibration, for as long as values from before the move were in use.
    select
        moves.instrument_key as moved_key, moves.from_date, moves.to_date, moves.significant, moves.by_deviation,
        uses.of_weights,
        coalesce(uses.certificate_date, moves.from_date) as since_date,
        uses.evaluation_id, uses.run_id, uses.instrument_key, uses.run_date, uses.kind,
        uses.gives_weights, uses.gives_the_rest,
        uses.reference_key as via_key,
        uses.only_named,
        uses.sign,
        uses.barometer_pa,
        uses.area_m2,
        uses.ratio,
        uses.full_load_pa,
        1 as depth,
        [uses.reference_key] as path,
        false as through_a_fit,
        uses.run_date as used_on
    from record.moves as moves
    join uses on uses.reference_key = moves.instrument_key and uses.run_date >= moves.from_date
    where coalesce(uses.certificate_date < moves.to_date, uses.run_date <= moves.to_date)

    union

    -- Down the chain: an affected run has calibrated an instrument, which a later run uses.
    select
        affected.moved_key, affected.from_date, affected.to_date, affected.significant, affected.by_deviation,
        affected.of_weights,
        affected.since_date,
        uses.evaluation_id, uses.run_id, uses.instrument_key, uses.run_date, uses.kind,
        uses.gives_weights, uses.gives_the_rest,
        uses.reference_key as via_key,
        affected.only_named,
        -- Too high a reference pressure gives too high a dividing ratio, and that gives too low a pressure.
        case when affected.kind = 'divider' or uses.role = 'divider' then -1 else 1 end
            * affected.sign * uses.sign as sign,
        affected.barometer_pa + uses.barometer_pa as barometer_pa,
        affected.area_m2,
        coalesce(uses.ratio, affected.ratio) as ratio,
        -- Behind a divider, it is the load on the balance that drives it.
        case when uses.role <> 'divider' and uses.ratio is not null then uses.full_load_pa
            else coalesce(affected.full_load_pa, uses.full_load_pa)
        end as full_load_pa,
        affected.depth + 1 as depth,
        list_append(affected.path, uses.reference_key) as path,
        affected.through_a_fit or affected.kind in ('cross-float', 'divider') or uses.role in ('balance', 'divider')
            as through_a_fit,
        affected.used_on
    from chain as affected
    join uses on uses.reference_key = affected.instrument_key and uses.run_date >= affected.run_date
    left join calibrations
        on calibrations.instrument_key = affected.instrument_key and calibrations.of_weights = uses.of_weights
        and affected.run_date >= calibrations.run_date and affected.run_date < calibrations.next_date
    where affected.kind not in ('pressure', 'comparison')  -- these calibrate nothing
        -- Standards may calibrate each other, so a route must not go round.
        and affected.depth < 10
        and affected.instrument_key <> affected.moved_key
        and not (uses.run_date = affected.run_date and list_contains(affected.path, uses.instrument_key))
        -- Where a certificate gives both, its weights owe nothing to its reference's piston.
        and case
            when uses.of_weights then affected.gives_weights and (affected.of_weights or not affected.gives_the_rest)
            else affected.gives_the_rest
        end
        -- A certificate came of the affected run if it is dated within 60 days after it.
        and coalesce(uses.certificate_date - affected.run_date, 0) between 0 and 60
        -- The instrument's next calibration ends the route.
        and coalesce(coalesce(uses.certificate_date, uses.run_date) < calibrations.next_date, true)
)

-- A run tells how it used its standard. The certificate that came of it only names it, and is the same route.
select * exclude (gives_weights, gives_the_rest, only_named, path)
from chain
qualify only_named = min(only_named) over (partition by moved_key, to_date, evaluation_id, path)
    and row_number() over (
        partition by moved_key, to_date, evaluation_id, path, of_weights, sign
        order by only_named, depth, since_date, area_m2
    ) = 1
