-- One row per run and move of a standard behind it, with what the shift does to its verdict.
with shifts as (
    select
        *,
        case when unknown is null then middle_pa + either_way_pa * (case when middle_pa < 0 then -1 else 1 end) end
            as error_pa,
        case when unknown is null then abs(error_pa) else 'infinity'::double end as size_pa
    from record.shifts
),

together as (
    -- All standards that moved under a run. A later move of one standard includes its earlier ones.
    select *, sum(size_pa) filter (where largest) over (partition by evaluation_id, pressure_pa) as total_pa
    from (
        select *, row_number() over (partition by evaluation_id, pressure_pa, moved_key order by size_pa desc) = 1
            as largest
        from shifts
    )
),

points as (
    -- A fitted characteristic takes up some of a shift, and may leave up to twice the largest at any point.
    select
        together.*,
        results.conformity,
        coalesce(results.characteristic not in ('nominal', 'square root'), false) as fitted,
        abs(deviation_pa + middle_pa * (not fitted)::int) - acceptance_limit_pa as excess_pa,
        either_way_pa * (not fitted)::int as by_load_pa,
        case when fitted then 2 * max(total_pa) over (partition by evaluation_id) else total_pa - size_pa end
            as doubt_pa
    from together
    left join record.verdicts as results using (evaluation_id)
)

-- Where the load is left open, it is the other verdict if any load could give that.
select
    moved_key, from_date, to_date, significant, evaluation_id, depth, via_key, conformity, unknown, fitted,
    arg_max(error_pa, size_pa) as shift_pa,
    coalesce(
        -- Of points that shift alike, the one where that counts most.
        any_value(error_pa / nullif(pressure_pa, 0) order by size_pa desc, abs(pressure_pa)),
        nullif(max(relative_error) filter (where unknown is null), 0)
    ) as relative_shift,
    case conformity
        when 'pass' then max(excess_pa + by_load_pa) > 0
        when 'fail' then max(excess_pa - by_load_pa) <= 0
    end as changes,
    case conformity
        when 'pass' then max(excess_pa + by_load_pa + doubt_pa) > 0
        when 'fail' then max(excess_pa - by_load_pa - doubt_pa) <= 0
    end as may_change
from points
group by moved_key, from_date, to_date, significant, evaluation_id, depth, via_key, conformity, unknown, fitted
