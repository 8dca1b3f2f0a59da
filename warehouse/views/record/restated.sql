-- One row per value that has no history, and pair of a standard's successive certificates of its piston.
with successive as (
    -- On one day, the certificate as left comes last.
    select
        evaluation_id as later_id,
        lag(evaluation_id) over in_turn as earlier_id,
        instrument_key,
        condition,
        lag(run_date) over in_turn as from_date,
        run_date as to_date
    from record.counted_runs
    join record.certificates using (evaluation_id)
    where has_piston and instrument_key in (select reference_key from record.run_references)
    window in_turn as (partition by instrument_key order by run_date, condition is not distinct from 'as left', run_id)
),

stated as materialized (
    select
        evaluation_id,
        unnest(['tare pressure', 'distortion coefficient', 'second distortion coefficient']) as quantity,
        null::varchar as item,
        unnest([tare_pressure_pa, lambda_per_pa, lambda2_per_pa2]) as value,
        unnest([tare_pressure_uncertainty_pa, lambda_uncertainty_per_pa, lambda2_uncertainty_per_pa2]) as uncertainty
    from record.certificates
    union all
    -- Marked pressures are compared at standard gravity. Their U is twice the standard uncertainty that is stated.
    select
        evaluation_id,
        'marked pressure',
        lower(trim(weight)),
        marked_pressure_pa * 9.80665 / marked_gravity_m_s2,
        2 * (pressure_uncertainty.constant + pressure_uncertainty.relative * marked_pressure_pa)
            / pressure_uncertainty.divisor
    from record.certificate_weights
    join record.certificates using (evaluation_id)
    where marked_pressure_pa is not null
),

pairs as (
    -- A value that one of the two leaves out is taken as zero.
    select
        instrument_key, later.quantity, later.item, from_date, to_date,
        coalesce(earlier.value, 0) as from_value,
        coalesce(later.value, 0) as to_value,
        sqrt(coalesce(earlier.uncertainty, 0) ^ 2 + coalesce(later.uncertainty, 0) ^ 2) as change_uncertainty
    from successive
    join stated as later on later.evaluation_id = later_id
    join stated as earlier
        on earlier.evaluation_id = earlier_id and earlier.quantity = later.quantity
        and earlier.item is not distinct from later.item
    where from_date < to_date
        and condition is distinct from 'as left'
        and (earlier.value is not null or later.value is not null)
        -- Two stated values of λ are a pair of its history.
        and not (later.quantity = 'distortion coefficient' and earlier.value is not null and later.value is not null)
)

select
    instrument_key, quantity, item, from_date, to_date, from_value, to_value,
    (to_value - from_value) / nullif(change_uncertainty, 0) as normalized_error
from pairs
