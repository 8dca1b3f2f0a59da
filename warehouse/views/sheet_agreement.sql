select run_id, instrument, run_date, cast(count(*) as integer) as compared,
    cast(count(*) filter (where agrees) as integer) as agreed
from sheet_checks
group by run_id, instrument, run_date
