"""A Prefect server of our own, on loopback."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Event, Thread

from prefect import get_client
from prefect.settings import PREFECT_API_URL, temporary_settings

from flows.environment import LOOPBACK
from schemas.errors import CrossfloatError

_START_TIMEOUT_S = 180


def answers() -> bool:
    with get_client(sync_client=True) as client:
        return client.api_healthcheck() is None


def _is_taken(port: int) -> bool:
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError:
        return True
    return False


@contextmanager
def _watched(server: subprocess.Popen[bytes], log: Path) -> Iterator[None]:
    """Without its server, Prefect's runner would try on for minutes, even to stop."""
    over = Event()

    def watch() -> None:
        while not over.wait(1):
            if server.poll() is not None:
                print(f"crossfloat: Prefect's server has stopped: see {log}", file=sys.stderr, flush=True)
                os._exit(2)

    Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        over.set()


@contextmanager
def own_server(port: int, log: Path) -> Iterator[None]:
    if _is_taken(port):
        raise CrossfloatError(
            f"port {port} is in use: choose another with --port, or set PREFECT_API_URL to use the server there"
        )
    url = f"http://{LOOPBACK}:{port}/api"
    command = [sys.executable, "-m", "prefect", "server", "start", "--host", LOOPBACK, "--port", str(port)]
    with log.open("wb") as output:
        # In a session of its own, Ctrl-C does not stop it before the schedules are paused.
        server = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            env=os.environ | {"PREFECT_API_URL": url, "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING"},
            start_new_session=True,
        )
    try:
        with temporary_settings({PREFECT_API_URL: url}):
            deadline = time.monotonic() + _START_TIMEOUT_S
            while not answers():
                if server.poll() is not None or time.monotonic() > deadline:
                    raise CrossfloatError(f"Prefect's server did not start: see {log}")
                time.sleep(0.3)
            with _watched(server, log):
                yield
    finally:
        server.terminate()
        try:
            server.wait(20)
        except subprocess.TimeoutExpired:
            server.kill()
            server.wait()
