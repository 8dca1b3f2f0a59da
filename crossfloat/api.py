"""The public functions. Each imports what it needs when it is called, so that `--help` stays quick."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from crossfloat.packages import explaining_clashes
from schemas.summary import Summary

if TYPE_CHECKING:
    import polars as pl


@explaining_clashes()
def evaluate(file: str | PathLike[str], lab: str | PathLike[str] | None = None) -> dict[str, "pl.DataFrame"]:
    """One file's results by view name, without writing anything. Raises RefusedError with all of its faults."""
    from flows.bench import Bench

    return Bench(Path(lab) if lab else None).evaluate_file(Path(file))


@explaining_clashes()
def run(lab: str | PathLike[str], *, reports: bool = True, progress: bool = False, direct: bool = False) -> Summary:
    """Runs the night once: as a Prefect flow, or with `direct` without a server.

    Raises CrossfloatError if it cannot run. Refused files are in the summary.
    """
    from flows.runtime.launch import run_night

    return run_night(Path(lab), reports=reports, direct=direct, progress=progress)


@explaining_clashes()
def query(lab: str | PathLike[str], sql: str) -> "pl.DataFrame":
    """Read-only SQL on the lab's published warehouse."""
    from warehouse.published import analyst

    with analyst(Path(lab)) as database:
        return database.frame(sql)
