with sources as (
    -- Of the files that hold a run, one that is still there; else the one that was evaluated.
    select run_id, source_path, source_sha256, nullif(split_part(sheet, chr(10), 1), '') as sheet,
        present as source_present
    from record.live_sheets
    where readable or accepted
    qualify row_number() over (partition by run_id order by present desc, not present and evaluation_id is null,
        source_path, sheet_id) = 1
)

select runs.*, standards.instrument as reference, sources.* exclude (run_id), people.customer, people.operator,
    evaluation_id in (from record.check_runs) as is_check
from record.current_runs as runs
join record.people as people using (evaluation_id)
join sources using (run_id)
left join record.standards as standards on standards.instrument_key = runs.reference_key
