"""The command that validates the installed program."""

from pathlib import Path
from typing import Annotated

import typer

from crossfloat.terminal import complain, say


def validate(
    out: Annotated[Path, typer.Option(metavar="FILE.pdf", help="The record to write.")],
    lab: Annotated[
        Path | None, typer.Option(metavar="LAB", help="Compare its spreadsheets too, and put this on its record.")
    ] = None,
) -> None:
    """Recompute the published examples on this machine, and write the record.

    Exits with 0; with 1 if a figure differs; with 2 if it could not run.
    """
    from flows.validation import record

    result, warnings = record.validate(out, lab)
    say(str(out))
    for warning in warnings:
        complain(f"Warning: {warning}")
    if result.differing:
        complain(f"The validation has failed. Figures that differ: {result.differing:,} of {result.compared:,}.")
        raise typer.Exit(1)
    complain(f"All {result.compared:,} figures agree.")
