"""Runs the night and the review on the lab's schedules. That takes a real Prefect server."""

import asyncio
import os
import signal
import sys
from collections.abc import Callable
from contextlib import nullcontext
from importlib.machinery import PathFinder
from pathlib import Path

from prefect import serve
from prefect.client.schemas.schedules import CronSchedule
from prefect.server.schemas import schedules as server_schedules
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from flows.nightly import night_flow, review_flow
from flows.notices import load_block, mark_served
from flows.server import answers, own_server
from runfiles.folder import require_runs
from runfiles.labfiles import read_lab
from schemas.errors import CrossfloatError
from schemas.settings import Settings
from schemas.text import file_stem
from warehouse.store import holding, store_path

_PACKAGES = Path(__file__).resolve().parents[1]


def _schedule(settings: Settings, name: str) -> CronSchedule:
    try:
        schedule = CronSchedule(cron=getattr(settings, name), timezone=settings.timezone)
        if asyncio.run(server_schedules.CronSchedule(**schedule.model_dump()).get_dates(1)):
            return schedule
    except ValueError:
        pass
    raise CrossfloatError(f'lab.toml, "{name}": this is not a cron line that fires: write one such as "0 2 * * *"')


def _require_plain_working_folder() -> None:
    """Prefect looks there first for the modules of each night."""
    for name in ("flows", "runfiles", "schemas", "transforms", "warehouse", "reports"):
        found = PathFinder.find_spec(name, [str(Path.cwd())])
        if found and found.origin and not Path(found.origin).resolve().is_relative_to(_PACKAGES):
            raise CrossfloatError(f"{found.origin} would be loaded in place of crossfloat's own: start it elsewhere")


def serve_lab(folder: Path, port: int, announce: Callable[[str], None]) -> None:
    """Until the process is told to stop."""
    folder = folder.resolve()
    require_runs(folder)
    _require_plain_working_folder()
    settings = read_lab(folder).settings
    deployments = [
        each.to_deployment(
            file_stem(str(folder))[-40:].lstrip("-"),
            schedules=[_schedule(settings, name)],
            paused=False,
            parameters={"lab": str(folder)},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        for each, name in ((night_flow, "schedule"), (review_flow, "review_schedule"))
    ]
    log = store_path(folder).with_name("prefect-server.log")
    log.parent.mkdir(exist_ok=True)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # until Prefect's runner sets its own
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, lambda *_: os.kill(os.getpid(), signal.SIGTERM))
    mark_served(settings.notify)
    # A second one would share the deployments of the first, and pause them when it ends.
    alone = holding(log.with_name("serve.lock"), f"{folder} is served already: stop that crossfloat first")
    with alone, nullcontext() if get_current_settings().api.url else own_server(port, log):
        url = str(get_current_settings().api.url)
        if not answers():
            raise CrossfloatError(f"Prefect's server at {url} does not answer: start it, or unset PREFECT_API_URL")
        announce(
            f'Nights run at "{settings.schedule}" and reviews at "{settings.review_schedule}" ({settings.timezone}).'
        )
        announce(f"Prefect's UI is at {url.removesuffix('/api')}. Stop with Ctrl-C.")
        for name in settings.notify:
            try:
                load_block(name)
            except CrossfloatError as error:
                announce(f"Warning: {error}")
        serve(*deployments, limit=1, print_starting_message=False)  # type: ignore[arg-type]
