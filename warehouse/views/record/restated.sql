-- One row per value that has no history, and pair of a standard's successive certificates of its piston.
with pistons as (
    select
        *,
        lag(evaluation_id) over in_turn as earlier_id,
        lag(run_date) over in_turn as from_date
    from record.current_runs
    join record.certificates using (evaluation_id)
    where has_piston and instrument_key in (select reference_key from record.run_references)
    window in_turn as (partition by instrument_key order by run_date, condition is not distinct from 'as left', run_id)
),

stated as materialized (
    select evaluation_id, unnest([
        {quantity: 'tare pressure', item: null, value: tare_pressure_pa, u: tare_pressure_uncertainty_pa},
        {quantity: 'distortion coefficient', item: null, value: lambda_per_pa, u: lambda_uncertainty_per_pa},
        {quantity: 'second distortion coefficient', item: null, value: lambda2_per_pa2, u: lambda2_uncertainty_per_pa2}
    ]::struct(quantity varchar, item varchar, value double, u double)[], recursive := true)
    from record.certificates
    union all
    select evaluation_id, 'marked pressure', lower(trim(weight)), marked_pressure_pa * 9.80665 / marked_gravity_m_s2,
        2 * (pressure_uncertainty.constant + pressure_uncertainty.relative * marked_pressure_pa)
            / pressure_uncertainty.divisor
    from record.certificate_weights
    join record.certificates using (evaluation_id)
    where marked_pressure_pa is not null
)

-- A value that is left out is taken as zero. Two stated values of λ are a pair of its history.
select
    instrument_key, later.quantity, later.item, from_date, run_date as to_date,
    coalesce(earlier.value, 0) as from_value,
    coalesce(later.value, 0) as to_value,
    (to_value - from_value) / nullif(sqrt(coalesce(earlier.u, 0) ^ 2 + coalesce(later.u, 0) ^ 2), 0) as normalized_error
from pistons
join stated as later on later.evaluation_id = pistons.evaluation_id
join stated as earlier
    on earlier.evaluation_id = earlier_id and earlier.quantity = later.quantity
    and earlier.item is not distinct from later.item
where from_date < run_date and condition is distinct from 'as left' and coalesce(earlier.value, later.value) is not null
    and (later.quantity <> 'distortion coefficient' or earlier.value + later.value is null)
