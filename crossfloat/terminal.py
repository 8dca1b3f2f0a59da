"""What the commands say. Results go to stdout; progress and errors to stderr."""

import sys

from schemas.summary import Summary
from schemas.text import printable

_LISTED = 12


def say(line: str = "") -> None:
    print(printable(line), flush=True)


def complain(text: str) -> None:
    print(printable(text, keep="\n"), file=sys.stderr)


def _show_list(title: str, lines: list[str], view: str, most: int = _LISTED) -> None:
    if lines:
        say()
        say(f"{title}:")
        for line in lines[:most]:
            say(f"  {line}")
        if len(lines) > most:
            say(f"  and {len(lines) - most:,} more, in the view `{view}`")


def show_summary(summary: Summary, files: bool = True) -> None:
    of_files, of_runs = summary.counts()
    if files:
        say(of_files)
    say(of_runs)
    _show_list("Refused", summary.refusals, "quarantine", 2 * _LISTED)
    _show_list(
        "Superseded", [f"{path} (run {run_id}): {why}" for run_id, path, why in summary.superseded], "evaluations"
    )
    others = [f"{item.subject} ({item.topic}): {item.reason}" for item in summary.attention if item.topic != "refused"]
    _show_list("Needs attention", others, "attention")
    for warning in summary.warnings:
        complain(f"Warning: {warning}")
    if summary.report:
        say()
        say(f"Report: {summary.report}")
