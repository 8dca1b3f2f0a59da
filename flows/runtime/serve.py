"""Runs the night and the review on the lab's schedules. That takes a real Prefect server."""

import asyncio
import os
import secrets
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from threading import Event, Thread

from prefect import serve
from prefect.client.schemas.schedules import CronSchedule
from prefect.server.schemas import schedules as server_schedules
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from flows.nightly import night_flow
from flows.review import review_flow
from flows.runtime.notices import load_block, mark_served
from flows.runtime.server import start_server
from flows.runtime.session import our_defaults, require_answer, using
from runfiles.lab.folder import require_runs
from runfiles.lab.labfiles import read_lab
from schemas.errors import CrossfloatError
from schemas.settings import Settings
from schemas.text import file_stem
from warehouse.store import holding, store_path


def _schedule(settings: Settings, name: str) -> CronSchedule:
    try:
        schedule = CronSchedule(cron=getattr(settings, name), timezone=settings.timezone)
        if asyncio.run(server_schedules.CronSchedule(**schedule.model_dump()).get_dates(1)):
            return schedule
    except ValueError:
        pass
    raise CrossfloatError(f'lab.toml, "{name}": this is not a cron line that fires: write one such as "0 2 * * *"')


def _login(path: Path) -> str:
    """The password is made once, and only its owner can read the file."""
    if not (path.exists() and path.read_text(encoding="utf-8").strip()):
        path.touch(0o600)
        path.write_text(f"crossfloat:{secrets.token_urlsafe()}\n", encoding="utf-8")
    return path.read_text(encoding="utf-8").strip()


@contextmanager
def _own_server(port: int, folder: Path) -> Iterator[Path | None]:
    """Yields the file with the login, unless the user's Prefect settings give one."""
    log, login_file = folder / "prefect-server.log", folder / "prefect-login"
    login = _login(login_file)
    stopping = Event()
    with log.open("w+b") as output:
        server = start_server(login, output, port)

    def watch() -> None:
        """Without its server, Prefect's runner would try on for minutes, even to stop."""
        server.process.wait()
        if not stopping.is_set():
            print(f"crossfloat: Prefect's server has stopped: see {log}", file=sys.stderr, flush=True)
            os._exit(2)

    Thread(target=watch, daemon=True).start()
    try:
        with using(server):
            yield login_file if server.login == login else None
    finally:
        stopping.set()
        server.stop()


def _stop_on_signals() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # until Prefect's runner sets its own
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, lambda *_: os.kill(os.getpid(), signal.SIGTERM))


def serve_lab(folder: Path, port: int, announce: Callable[[str], None]) -> None:
    """Returns when the process is told to stop."""
    folder = folder.resolve()
    require_runs(folder)
    settings = read_lab(folder).settings
    deployments = [
        flow.to_deployment(
            name=file_stem(str(folder))[-40:].lstrip("-"),
            schedules=[_schedule(settings, setting)],
            paused=False,
            parameters={"lab": str(folder)},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        for flow, setting in ((night_flow, "schedule"), (review_flow, "review_schedule"))
    ]
    store_folder = store_path(folder).parent
    _stop_on_signals()
    mark_served(settings.notify)
    # A second one would share the deployments of the first, and pause them when it ends.
    alone = holding(store_folder / "serve.lock", f"{folder} is served already: stop that crossfloat first")
    starts_server = not get_current_settings().api.url
    server = _own_server(port, store_folder) if starts_server else nullcontext()
    with alone, our_defaults(), server as login_file:
        require_answer(started_by_us=starts_server)
        url = str(get_current_settings().api.url)
        announce(
            f'Nights run at "{settings.schedule}" and reviews at "{settings.review_schedule}" ({settings.timezone}).'
        )
        announce(f"Prefect's UI is at {url.removesuffix('/api')}. Stop with Ctrl-C.")
        if login_file:
            announce(f"Its login is in {login_file}.")
        for name in settings.notify:
            try:
                load_block(name)
            except CrossfloatError as error:
                announce(f"Warning: {error}")
        serve(*deployments, limit=1, print_starting_message=False)  # type: ignore[arg-type]
