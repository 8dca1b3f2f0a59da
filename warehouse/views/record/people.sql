-- One row per evaluation: whose instrument it was, and who measured.
select evaluation_id, coalesce(said.customer, register.owner) as customer, said.operator
from record.runs
left join (
    select evaluation_id, min(value) filter (where key = 'customer') as customer,
        min(value) filter (where key = 'operator') as operator
    from record.run_keys where key in ('customer', 'operator') group by evaluation_id
) as said using (evaluation_id)
left join record.register as register using (instrument_key)
