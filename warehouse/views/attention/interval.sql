-- An instrument of the lab for which a shorter interval is advised. After a decision it returns only if it drifts faster.
select instrument, null as source_path, last_date as since_date, accelerated_on as evidence_date, null as variant,
    'An interval of ' || recommended_interval_months
        || case recommended_interval_months when 1 then ' month' else ' months' end
        || ' is advised in place of ' || interval_months || ': ' || recommendation || '.' as reason
from lab_instruments left join accelerations using (instrument)
where recommended_interval_months < interval_months
