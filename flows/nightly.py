"""The night as a Prefect flow. Deployments know it by this module, its name and its parameters, so those stay."""

from pathlib import Path

from prefect import flow

from flows.arrivals import Withdrawal
from flows.night_stages import run_stages
from flows.runtime.notices import failure_told, tell_crash, tell_summary
from flows.runtime.tasks import PrefectRunner
from schemas.summary import Summary


@flow(name="crossfloat night", persist_result=False, on_crashed=[tell_crash("night")])
def night_flow(lab: str, reports: bool = True, rebuild: bool = False, withdrawal: Withdrawal | None = None) -> Summary:
    """Reads what is new in the lab's runs/, evaluates it, publishes the warehouse and writes the report.

    A rebuild reads all of the store's own copies instead, and a withdrawal only the files of its run.
    """
    folder = Path(lab)
    with failure_told(folder, "night"):
        summary = run_stages(PrefectRunner(), folder, reports, rebuild, withdrawal)
    summary.warnings += tell_summary(folder, summary)
    return summary
