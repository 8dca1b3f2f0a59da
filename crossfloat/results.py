"""Prints what `evaluate` and `pressure` find."""

import polars as pl

from crossfloat.rows import show_json, show_table
from crossfloat.terminal import say
from reports.run import sections
from reports.section import RunData


def _as_json(results: dict[str, pl.DataFrame]) -> dict[str, object]:
    """The rows have no ids, so that the same measurements print the same text."""
    return {name: rows.drop("run_id").to_dicts() for name, rows in results.items() if name != "runs"}


def show_results(results: dict[str, pl.DataFrame], as_json: bool) -> None:
    if as_json:
        show_json(_as_json(results))
        return
    for run in results["runs"].to_dicts():
        data = RunData(run, {name: rows.filter(run_id=run["run_id"]).to_dicts() for name, rows in results.items()})
        say(", ".join(str(run[name]) for name in ("instrument", "kind", "run_date", "condition") if run[name]))
        for section in sections(data):
            say()
            say(section.title)
            for name, value in section.facts:
                say(f"  {name}: {value}")
            if section.rows:
                show_table(section.headings, section.rows, section.numeric)
        for number, finding in enumerate(data["findings"]):
            if not number:
                say()
                say("Findings")
            say(f"  {finding['message']}")
        say()


def show_load(results: dict[str, pl.DataFrame], trim: str, as_json: bool) -> None:
    if as_json:
        show_json({"load": results["pressure_points"]["load"][0], "trim": trim or None} | _as_json(results))
        return
    say(f"Load: {results['pressure_points']['load'][0]}" + (f", with a trim of {trim}" if trim else ""))
    show_results(results, as_json=False)
