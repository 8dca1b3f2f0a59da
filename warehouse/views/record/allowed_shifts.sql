-- One row per amendment in force, and event and run whose shift its U allows for.
-- It no longer does once the shift has grown by more than a hundredth, or can no longer be sized.
select number, issued_on, reference_key, to_date, run_id
from record.amended_runs as amended
join record.issued using (number, run_id)
join record.recall_runs as recalled using (reference_key, to_date, run_id)
anti join record.cancellations using (number)
anti join (select replaces as number from record.issued) using (number)
where recalled.is_sized
    and abs(coalesce(recalled.shift_pa, recalled.relative_shift))
        <= 1.01 * abs(coalesce(amended.shift_pa, amended.relative_shift))
