-- One row per move, run, and route by which the move reaches that run. A standard's weights are followed apart from the
-- rest of it: they have certificates of their own, and may be lent.
with recursive runs as materialized (
    select
        evaluation_id, run_id, instrument_key, run_date, kind,
        coalesce(has_weights, kind = 'weighing') as gives_weights,
        coalesce(has_piston or has_points or dividing_ratio is not null, kind <> 'weighing') as gives_the_rest
    from record.evaluations
    join record.runs using (evaluation_id)
    left join record.certificates using (evaluation_id)
    where superseded_night_id is null
),

uses as materialized (
    select
        runs.*,
        used.reference_key,
        used.role,
        -- A standard that is only named may have served as either.
        unnest(case when role = 'reference' then [false, true] else [role like '%weights'] end) as of_weights,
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
        max(weights.mass_kg) over of_run * 9.80665 / area_m2 as full_load_pa,
        -- Heavier weights on the piston under test act like a lower reference pressure.
        case when used.role = 'test weights' then -1 else 1 end as sign
    from record.run_references as used
    join runs using (evaluation_id)
    left join runs as certificates on certificates.run_id = used.certificate_run_id
    left join record.certificates as stated on stated.evaluation_id = certificates.evaluation_id
    left join (
        select evaluation_id, sum(true_mass_kg) as mass_kg from record.certificate_weights where parts is null group by 1
    ) as weights
        on weights.evaluation_id = certificates.evaluation_id
    left join record.cross_float_results as tested on tested.evaluation_id = runs.evaluation_id
    window of_run as (partition by runs.evaluation_id)
),

calibrations as materialized (
    -- As drift counts them: a certificate that repeats a run is none.
    select
        *,
        lead(run_date, 1, 'infinity'::date) over (partition by instrument_key, of_weights order by run_date)
            as next_date
    from (
        select distinct instrument_key, quantity like '% mass' as of_weights, trend_date as run_date
        from record.trends
        where value is not null and instrument_key in (select reference_key from record.run_references)
    )
),

chain as (
    -- Directly: from the last good calibration, for as long as values from before the move were in use.
    select moves.instrument_key as moved_key, moves.from_date, moves.to_date, moves.significant, moves.by_deviation,
        uses.of_weights, coalesce(uses.certificate_date, moves.from_date) as since_date,
        uses.evaluation_id, uses.run_id, uses.instrument_key, uses.run_date, uses.kind,
        uses.gives_weights, uses.gives_the_rest, uses.reference_key as via_key, uses.role = 'reference' as only_named,
        uses.sign, uses.barometer_pa, uses.area_m2, uses.ratio, uses.full_load_pa, 1 as depth,
        [uses.reference_key] as path, false as through_a_fit, uses.run_date as used_on
    from record.moves as moves
    join uses on uses.reference_key = moves.instrument_key and uses.run_date >= moves.from_date
    where coalesce(uses.certificate_date < moves.to_date, uses.run_date <= moves.to_date)

    union

    -- Down the chain: through a certificate that came of an affected run or, without one, until the next calibration.
    -- Too high a reference pressure gives too high a dividing ratio, and that gives too low a pressure.
    select chain.moved_key, chain.from_date, chain.to_date, chain.significant, chain.by_deviation,
        chain.of_weights, chain.since_date,
        uses.evaluation_id, uses.run_id, uses.instrument_key, uses.run_date, uses.kind,
        uses.gives_weights, uses.gives_the_rest, uses.reference_key, chain.only_named,
        case when chain.kind = 'divider' or uses.role = 'divider' then -chain.sign else chain.sign end * uses.sign,
        chain.barometer_pa + uses.barometer_pa, chain.area_m2, coalesce(uses.ratio, chain.ratio),
        case when uses.role <> 'divider' and uses.ratio is not null then uses.full_load_pa
            else coalesce(chain.full_load_pa, uses.full_load_pa)
        end,
        chain.depth + 1, list_append(chain.path, uses.reference_key),
        chain.through_a_fit or chain.kind in ('cross-float', 'divider') or uses.role in ('balance', 'divider'),
        chain.used_on
    from chain
    join uses on uses.reference_key = chain.instrument_key and uses.run_date >= chain.run_date
    left join calibrations
        on calibrations.instrument_key = chain.instrument_key and calibrations.of_weights = uses.of_weights
        and chain.run_date >= calibrations.run_date and chain.run_date < calibrations.next_date
    where chain.depth < 10 and chain.kind not in ('pressure', 'comparison') and chain.instrument_key <> chain.moved_key
        and not (uses.run_date = chain.run_date and list_contains(chain.path, uses.instrument_key))
        -- Where a certificate gives both, its weights owe nothing to its reference's piston.
        and case when uses.of_weights then chain.gives_weights and (chain.of_weights or not chain.gives_the_rest)
            else chain.gives_the_rest
        end
        and coalesce(uses.certificate_date - chain.run_date, 0) between 0 and 60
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
