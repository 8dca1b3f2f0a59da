"""The annual review, as a Prefect flow. `review_flow.fn` runs the same stages without a server."""

from contextlib import nullcontext
from datetime import date
from pathlib import Path

from prefect import flow

from flows.drift import update_drift
from flows.runtime.notices import failure_told, is_served, log, tell_crash
from flows.runtime.stages import task
from runfiles.labfiles import parse_lab
from schemas.errors import CrossfloatError
from schemas.settings import Lab
from warehouse import instruments, nights
from warehouse.database import Database
from warehouse.published import scratch_copy


@task()
def cut_off_the_record(copy: Database, lab: Lab, last_day: date) -> list[str]:
    """Leaves only what is dated up to `last_day`, and returns the keys of the instruments that have calibrations."""
    instruments.set_register(copy, lab, nights.next_id(copy) - 1)  # an earlier version may have filled it
    instruments.cut_off(copy, last_day)
    if not (keys := instruments.to_analyse(copy, None)):
        raise CrossfloatError(f"no calibration is dated up to {last_day}: there is nothing to review")
    return keys


@task()
def analyse_drift(copy: Database, lab: Lab, keys: list[str]) -> None:
    update_drift(copy, lab, keys)


@task(retries=2)
def write_review(copy: Database, lab: Lab, last_day: date, folder: Path) -> list[Path]:
    from reports.review import write_documents

    return write_documents(copy, lab, last_day, folder / "reports")


@flow(name="crossfloat review", persist_result=False, on_crashed=[tell_crash])
def review_flow(lab: str, year: int | None = None) -> list[Path]:
    """Writes the annual drift review of `year`, by default the past one. A year that has not ended ends today."""
    folder, today = Path(lab), date.today()
    if not 1950 <= (year := today.year - 1 if year is None else year) <= today.year:
        raise CrossfloatError(f"there can be no review of {year}: give a year up to {today.year}")
    last_day = min(date(year, 12, 31), today)
    with failure_told(folder, "review") if is_served() else nullcontext(), scratch_copy(folder) as copy:
        settings = parse_lab(nights.last_settings(copy))
        keys = cut_off_the_record(copy, settings, last_day)
        analyse_drift(copy, settings, keys)
        written = write_review(copy, settings, last_day, folder)
    log(f"Wrote {path}" for path in written)
    return written
