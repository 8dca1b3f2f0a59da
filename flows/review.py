"""The review as a Prefect flow. Deployments know it by this module, its name and its parameters, so those stay."""

from contextlib import nullcontext
from pathlib import Path

from prefect import flow

from flows.review_stages import run_stages
from flows.runtime.notices import failure_told, is_served, log, tell_crash
from flows.runtime.tasks import PrefectRunner


@flow(name="crossfloat review", persist_result=False, on_crashed=[tell_crash("review")])
def review_flow(lab: str, year: int | None = None) -> list[Path]:
    """Writes the annual drift review of `year`, by default the past one. A year that has not ended ends today."""
    folder = Path(lab)
    with failure_told(folder, "review") if is_served() else nullcontext():
        written = run_stages(PrefectRunner(), folder, year)
    log(f"Wrote {path}" for path in written)
    return written
