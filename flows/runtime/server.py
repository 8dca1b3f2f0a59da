"""Starts a Prefect server of our own: on loopback, behind a login, and closed to other web pages."""

import os
import re
import socket
import subprocess
import sys
import time
from pathlib import Path
from typing import IO, NamedTuple

import httpx
from prefect.settings import get_current_settings

from flows.runtime.environment import LOOPBACK
from schemas.errors import CrossfloatError

PATIENCE_S = 180  # its first start compiles and migrates, and the machine may be busy
_NEW_PROCESS_GROUP = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
WITHOUT_PREFECT = "To do without Prefect for now, add --direct"


class Server(NamedTuple):
    process: subprocess.Popen[bytes]
    url: str
    login: str  # a user's name, a colon and a password

    def stop(self) -> None:
        assert self.process.stdin
        self.process.stdin.close()
        self.process.wait()


def user_settings() -> dict[str, str]:
    """Returns what is set in the environment, in prefect.toml or in the active profile, as environment variables."""
    return get_current_settings().to_environment_variables(exclude_unset=True)


def _free_port(wanted: int) -> int:
    try:
        with socket.create_server((LOOPBACK, wanted)) as probe:
            return int(probe.getsockname()[1])
    except OSError:
        advice = "choose another with --port, or set PREFECT_API_URL to use the server there"
        raise CrossfloatError(f"port {wanted} is in use: {advice}") from None


def _is_up(client: httpx.Client) -> bool:
    try:
        return client.get("health").is_success
    except httpx.TransportError:
        return False


def _failure(log: IO[bytes]) -> CrossfloatError:
    log.seek(0)
    errors = re.findall(r"^[\w.]+(?:Error|Exception): .*", log.read().decode(errors="replace"), re.MULTILINE)
    cause = errors[-1].strip() if errors else "it gave no reason"
    database = get_current_settings().home / "prefect.db"
    return CrossfloatError(
        f"Prefect's server did not start ({cause}). "
        f"If {database} is damaged, move it away: it holds Prefect's logs and blocks, and none of the lab's record. "
        f"{WITHOUT_PREFECT}"
    )


def _wait_until_up(server: Server, log: IO[bytes], timeout_s: float) -> None:
    deadline = time.monotonic() + timeout_s
    with httpx.Client(base_url=server.url, trust_env=False) as client:
        while not _is_up(client):
            if server.process.poll() is not None:
                raise _failure(log)
            if time.monotonic() > deadline:
                raise CrossfloatError(f"Prefect's server did not start within {timeout_s:g} s. {WITHOUT_PREFECT}")
            time.sleep(0.2)


def start_server(login: str, log: IO[bytes], port: int = 0) -> Server:
    """Returns once the server answers. Without a port, it is a temporary one on any free port."""
    lifetime = "lasting" if port else "temporary"
    port = _free_port(port)
    url = f"http://{LOOPBACK}:{port}/api"
    defaults = {
        "PREFECT_SERVER_API_AUTH_STRING": login,
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": url.removesuffix("/api"),
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    }
    settings = defaults | user_settings()
    process = subprocess.Popen(
        [sys.executable, "-P", str(Path(__file__).with_name("server_process.py")), LOOPBACK, str(port), lifetime],
        stdin=subprocess.PIPE,
        stdout=log,
        stderr=log,
        env=os.environ | settings | {"PREFECT_API_URL": url, "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING"},
        # Ctrl-C must not reach it, or the flow could not report that it was stopped.
        start_new_session=True,
        creationflags=_NEW_PROCESS_GROUP,
    )
    server = Server(process, url, settings["PREFECT_SERVER_API_AUTH_STRING"])
    timeout_s = float(settings.get("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", PATIENCE_S))
    try:
        _wait_until_up(server, log, timeout_s)
    except BaseException:
        server.stop()
        raise
    return server
