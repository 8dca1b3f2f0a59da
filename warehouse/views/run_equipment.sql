from record.equipment_used order by run_date, instrument, run_id, equipment
