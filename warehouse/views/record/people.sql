-- One row per evaluation: whose instrument it was, and who measured.
select evaluation_id, coalesce(stated.customer, register.owner) as customer, stated.operator
from record.runs
left join (
    select evaluation_id, min(value) filter (where key = 'customer') as customer,
        min(value) filter (where key = 'operator') as operator
    from record.run_keys where key in ('customer', 'operator') group by evaluation_id
) as stated using (evaluation_id)
left join record.register as register using (instrument_key)
