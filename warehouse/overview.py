"""Queries that both the commands and the reports show."""

IMPACT = """
    select impact.*, runs.pressure_unit, runs.pressure_unit_pa
    from impact join record.current_runs as runs using (run_id)
    order by impact.reference, to_date desc, verdict_changes desc, depth, impact.run_date, impact.instrument, run_id
"""
# One row per run whose verdict a moved reference would change, or might.
DOUBTS = """
    select run_id, instrument, run_date, min(
        'in doubt, as ' || reference || ' had moved: '
            || coalesce('it would be ' || conformity_if_corrected, undecided_reason)
    ) as doubt
    from impact where verdict_changes or (significant and conformity is not null and undecided_reason is not null)
    group by run_id, instrument, run_date
"""
