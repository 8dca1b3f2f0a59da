-- One row per run and move of a standard behind it, with what the shift does to its verdict.
-- `changes` says that this move alone gives the other verdict, and `may_change` that the other verdict is possible.
-- A run that checks have `cleared` is listed too, with no shift.
with worst_shifts as (
    -- A shift that cannot be sized could be any.
    select
        * exclude (shift_pa),
        shift_pa as worst_pa,
        case when unknown is null then abs(shift_pa) else 'infinity'::double end as size_pa
    from record.recall_points
),

ranked as (
    -- A later move of a standard includes its earlier ones, so only its largest counts beside other standards.
    select
        *,
        row_number() over (partition by evaluation_id, pressure_pa, moved_key order by size_pa desc) = 1 as is_largest
    from worst_shifts
),

totals as (
    select
        ranked.*,
        verdicts.conformity,
        coalesce(verdicts.characteristic not in ('nominal', 'square root'), false) as fitted,
        sum(size_pa) filter (where is_largest) over (partition by evaluation_id, pressure_pa) as all_moves_pa
    from ranked
    left join record.verdicts as verdicts using (evaluation_id)
),

margins as (
    -- Too high a reference pressure gave too low a deviation, so the shift is added to correct it.
    -- A fitted characteristic takes up some of a shift, and may leave up to twice the largest at any point.
    select
        *,
        case when fitted then deviation_pa else deviation_pa + middle_pa end as corrected_deviation_pa,
        abs(corrected_deviation_pa) - acceptance_limit_pa as beyond_limit_pa,
        case when fitted then 0 else either_way_pa end as by_load_pa,
        case when fitted then 2 * max(all_moves_pa) over (partition by evaluation_id)
            else all_moves_pa - size_pa
        end as unresolved_pa
    from totals
)

-- Where the load is left open, it is the other verdict if any load could give that.
select
    moved_key, from_date, to_date, significant, evaluation_id, depth, via_key, conformity, unknown, fitted,
    arg_max(worst_pa, size_pa) as shift_pa,
    coalesce(
        -- Of points that shift alike, the one where that counts most.
        any_value(worst_pa / nullif(pressure_pa, 0) order by size_pa desc, abs(pressure_pa)),
        nullif(max(relative_error) filter (where unknown is null), 0)
    ) as relative_shift,
    -- The point at which the shift is largest beside U.
    max(shift_over_uncertainty) as shift_over_uncertainty,
    first(pressure_pa order by margins.shift_over_uncertainty desc, size_pa desc, pressure_pa) as point_pressure_pa,
    first(worst_pa order by margins.shift_over_uncertainty desc, size_pa desc, pressure_pa) as point_shift_pa,
    first(uncertainty_pa order by margins.shift_over_uncertainty desc, size_pa desc, pressure_pa) as point_uncertainty_pa,
    case
        when cleared then false
        when conformity = 'pass' then max(beyond_limit_pa + by_load_pa) > 0
        when conformity = 'fail' then max(beyond_limit_pa - by_load_pa) <= 0
    end as changes,
    case
        when cleared then false
        when conformity = 'pass' then max(beyond_limit_pa + by_load_pa + unresolved_pa) > 0
        when conformity = 'fail' then max(beyond_limit_pa - by_load_pa - unresolved_pa) <= 0
    end as may_change,
    cleared
from margins
group by moved_key, from_date, to_date, significant, evaluation_id, depth, via_key, conformity, unknown, fitted, cleared
