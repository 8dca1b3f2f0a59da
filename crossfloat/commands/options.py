"""The arguments and options that several commands have."""

import os
from pathlib import Path
from typing import Annotated

import typer

LabFolder = Annotated[Path, typer.Argument(metavar="LAB", help="The lab's folder, which holds runs/.")]
NewFolder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder to make.")]
RunName = Annotated[str, typer.Argument(metavar="RUN", help="A run id, or the run's file in the lab.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the rows of the views, in SI, as JSON.")]
NoReports = Annotated[bool, typer.Option("--no-reports", help="Leave the report as it is.")]
Direct = Annotated[bool, typer.Option("--direct", help="Run the same stages without a Prefect server.")]


def within_lab(lab: Path, run: str) -> str:
    """A path from the working folder, as a shell completes it, becomes one from the lab."""
    path = Path(run).absolute()
    # Unlike Path's method, this one does not raise for a name that no file can have.
    if os.path.isfile(path) and path.is_relative_to(lab.absolute() / "runs"):  # noqa: PTH113
        return path.relative_to(lab.absolute()).as_posix()
    return run
