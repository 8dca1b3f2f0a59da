"""Prints which runs relied on a reference while it moved."""

from pathlib import Path

from crossfloat.rows import show_rows, show_table
from crossfloat.terminal import say
from reports.impact import recall_section, runs_of
from runfiles.lab.labfiles import parse_lab
from warehouse import recalls
from warehouse.lookup import instrument_name
from warehouse.nights import last_settings
from warehouse.published import with_present_views


def show_impact(folder: Path, instrument: str, output: str) -> None:
    with with_present_views(folder) as database:
        name = instrument_name(database, instrument, parse_lab(last_settings(database)))
        events = database.frame(recalls.EVENTS).filter(reference=name)
        recalled_runs = database.frame(recalls.RECALLED_RUNS).filter(reference=name)
    if output != "table":
        show_rows(recalled_runs.columns, recalled_runs.rows(), output)
        return
    if events.is_empty():
        say(f"No run relied on {name} in an interval over which it is shown to have moved (En above 1, or a step).")
    for event in events.to_dicts():
        section = recall_section(event, runs_of(event, recalled_runs.to_dicts()))
        say(section.title)
        if section.rows:
            show_table(section.headings, section.rows, section.numeric)
        say(f"{section.lead} {section.note}".strip())
        say()
