select charts.*, standards.instrument as reference
from record.control_charts as charts
left join record.standards as standards on standards.instrument_key = charts.reference_key
order by charts.instrument, run_date, nominal_pressure_pa, item
