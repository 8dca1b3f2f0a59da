-- One row per instrument: what it is and whose, from the register or else from its latest run that says so.
with stated as (
    select
        instrument_key,
        any_value(value order by run_date desc, run_id desc) filter (where key = 'description') as description,
        any_value(value order by run_date desc, run_id desc) filter (where key = 'serial') as serial,
        any_value(value order by run_date desc, run_id desc) filter (where key = 'customer') as owner,
        any_value(value order by run_date desc, run_id desc) filter (where lower(key) = 'manufacturer') as manufacturer,
        any_value(value order by run_date desc, run_id desc) filter (where lower(key) = 'model') as model
    from record.run_keys join record.evaluations using (evaluation_id) join record.runs using (evaluation_id)
    where superseded_night_id is null and lower(key) in ('description', 'serial', 'customer', 'manufacturer', 'model')
    group by instrument_key
),

standards as (
    select unnest([reference_key, case when kind = 'certificate' then instrument_key end]) as instrument_key
    from (
        select evaluation_id, reference_key from record.run_references
        union all select evaluation_id, null from record.certificates
    )
    join (select evaluation_id, kind, instrument_key from record.runs) using (evaluation_id)
    join record.evaluations using (evaluation_id)
    where superseded_night_id is null
),

described as (
    select
        names.*,
        coalesce(register.description, stated.description) as description,
        coalesce(register.serial, stated.serial) as serial,
        coalesce(register.owner, stated.owner) as owner,
        coalesce(register.retired, false) as retired,
        coalesce(register.manufacturer, stated.manufacturer) as manufacturer,
        coalesce(register.model, stated.model) as model,
        coalesce(register.role, case
            when names.instrument_key in (select instrument_key from standards) then 'standard'
            when stated.owner is not null then 'customer'
            else 'own'
        end) as role,
        register.other_columns
    from record.names as names
    left join record.register as register using (instrument_key)
    left join stated using (instrument_key)
)

-- Instruments of one maker and model are a fleet, however those are capitalised.
select *, lower(trim(coalesce(manufacturer, '')) || chr(10) || trim(model)) as fleet_name from described
