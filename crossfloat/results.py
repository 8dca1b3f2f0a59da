"""Prints what `evaluate` and `pressure` find."""

from typing import Any

import polars as pl

from crossfloat.rows import show_json, show_table
from crossfloat.terminal import say
from reports.run import sections
from reports.section import RunData


def _as_json(results: dict[str, pl.DataFrame]) -> dict[str, object]:
    """The rows have no ids, so that the same measurements print the same text."""
    return {name: rows.drop("run_id").to_dicts() for name, rows in results.items() if name != "runs"}


def _show_run(run: dict[str, Any], tables: dict[str, list[dict[str, Any]]]) -> None:
    data = RunData(run, tables)
    say(", ".join(str(run[name]) for name in ("instrument", "kind", "run_date", "condition") if run[name]))
    for section in sections(data):
        say()
        say(section.title)
        for name, value in section.facts:
            say(f"  {name}: {value}")
        if section.rows:
            show_table(section.headings, section.rows, section.numeric)
    if data["findings"]:
        say()
        say("Findings")
        for finding in data["findings"]:
            say(f"  {finding['message']}")
    say()


def show_results(results: dict[str, pl.DataFrame], as_json: bool) -> None:
    if as_json:
        show_json(_as_json(results))
        return
    for run in results["runs"].to_dicts():
        tables = {name: rows.filter(run_id=run["run_id"]).to_dicts() for name, rows in results.items()}
        _show_run(run, tables)


def show_load(results: dict[str, pl.DataFrame], trim: str, as_json: bool) -> None:
    load = results["pressure_points"]["load"][0]
    if as_json:
        show_json({"load": load, "trim": trim or None} | _as_json(results))
        return
    say(f"Load: {load}, with a trim of {trim}" if trim else f"Load: {load}")
    show_results(results, as_json=False)
