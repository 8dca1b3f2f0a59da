"""Prints which runs relied on a reference while it moved."""

from itertools import groupby
from pathlib import Path

from crossfloat.rows import show_rows, show_table
from crossfloat.terminal import say
from reports.impact import impact_section
from runfiles.lab.labfiles import parse_lab
from warehouse.lookup import instrument_name
from warehouse.nights import last_settings
from warehouse.overview import IMPACT
from warehouse.published import with_present_views


def show_impact(folder: Path, instrument: str, output: str) -> None:
    with with_present_views(folder) as database:
        name = instrument_name(database, instrument, parse_lab(last_settings(database)))
        rows = database.frame(IMPACT).filter(reference=name)
    if output != "table":
        show_rows(rows.columns, rows.rows(), output)
    elif rows.is_empty():
        say(f"No run relied on {name} in an interval over which it is shown to have moved (En above 1, or a step).")
    else:
        for _, window in groupby(rows.to_dicts(), lambda row: row["to_date"]):
            section = impact_section(list(window))
            say(section.title)
            show_table(section.headings, section.rows, section.numeric)
            say(section.note)
            say()
