"""Prints which runs relied on a reference while it moved, or before it failed."""

from pathlib import Path

from crossfloat.rows import show_rows, show_table
from crossfloat.terminal import say
from reports.impact import recall_section, runs_of
from runfiles.lab.labfiles import parse_lab
from warehouse import recalls
from warehouse.lookup import instrument_name
from warehouse.nights import last_settings
from warehouse.published import with_present_views

# For CSV and JSON: the view `impact`, with the unit of each run's file.
_MOVED_RUNS = """
    select impact.*, runs.pressure_unit, runs.pressure_unit_pa
    from impact join record.current_runs as runs using (run_id)
    where impact.reference = $name
    order by to_date desc, verdict_changes desc, depth, impact.run_date, impact.instrument, run_id
"""


def show_impact(folder: Path, instrument: str, output: str) -> None:
    with with_present_views(folder) as database:
        name = instrument_name(database, instrument, parse_lab(last_settings(database)))
        if output != "table":
            moved_runs = database.frame(_MOVED_RUNS, name=name)
            show_rows(moved_runs.columns, moved_runs.rows(), output)
            return
        events = database.frame(recalls.EVENTS).filter(reference=name)
        recalled_runs = database.frame(recalls.RECALLED_RUNS).filter(reference=name)
    if events.is_empty():
        say(f"No run relied on {name} in an interval over which it is shown to have moved or failed.")
    for event in events.to_dicts():
        section = recall_section(event, runs_of(event, recalled_runs.to_dicts()))
        say(section.title)
        if section.rows:
            show_table(section.headings, section.rows, section.numeric)
        say(f"{section.lead} {section.note}".strip())
        say()
