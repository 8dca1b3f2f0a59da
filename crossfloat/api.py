"""The public functions. Each imports what it needs when it is called, so that `--help` stays quick."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from schemas.errors import CrossfloatError
from schemas.summary import Summary

if TYPE_CHECKING:
    import polars as pl


def evaluate(file: str | PathLike[str], lab: str | PathLike[str] | None = None) -> dict[str, "pl.DataFrame"]:
    """One file's results by view name, without writing anything. Raises RefusedError with all of its faults."""
    from flows.bench import Bench

    return Bench(Path(lab) if lab else None).evaluate_file(Path(file))


def run(lab: str | PathLike[str], *, reports: bool = True, progress: bool = False) -> Summary:
    """The nightly Prefect flow, once. Raises CrossfloatError if it cannot run; refused files are in the summary."""
    from flows.night import check_ready, run_night

    try:
        check_ready(Path(lab))
    except CrossfloatError:  # such a night fails at once and is logged: no need to wait for Prefect
        return run_night(Path(lab), reports=reports)
    from flows.nightly import drained, night_flow

    with drained():
        return night_flow(str(lab), reports, progress)


def query(lab: str | PathLike[str], sql: str) -> "pl.DataFrame":
    """Read-only SQL on the lab's published warehouse."""
    from warehouse.published import analyst

    with analyst(Path(lab)) as database:
        return database.frame(sql)
