"""The annual review's stages: the record as it was dated at the year's end, its drift, and the documents."""

from datetime import date
from pathlib import Path

from flows.drift import analyse_drift
from flows.runner import Runner
from runfiles.labfiles import parse_lab
from schemas.errors import CrossfloatError
from warehouse import instruments, nights
from warehouse.published import scratch_copy


def write_review(folder: Path, year: int, runner: Runner) -> list[Path]:
    """The review of a year that has not ended covers it up to today."""
    from reports.review import write_documents

    if not 1950 <= year <= date.today().year:
        raise CrossfloatError(f"there can be no review of {year}: give a year up to {date.today().year}")
    last_day = min(date(year, 12, 31), date.today())
    with scratch_copy(folder) as copy:
        lab = parse_lab(*nights.last_settings(copy))
        runner.stage(f"Keep what is dated up to {last_day}", lambda: instruments.cut_off(copy, last_day))
        if not (keys := instruments.to_analyse(copy, None)):
            raise CrossfloatError(f"no calibration is dated up to {last_day}: there is nothing to review")
        runner.stage("Analyse drift", lambda: analyse_drift(copy, lab, keys))
        return runner.stage(
            "Write the review", lambda: write_documents(copy, lab, last_day, folder / "reports"), retry=True
        )
