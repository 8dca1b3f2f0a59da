-- An instrument of the lab whose verdict is fail.
select instrument, null as source_path, last_date as since_date, last_date as evidence_date, null as variant,
    'It was outside the permissible error when last judged, and no later result shows it mended.' as reason
from lab_instruments
where conformity = 'fail'
