"""Connects this process to a Prefect server: the one that the user has configured, or a temporary one."""

import atexit
import os
import secrets
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import cache
from tempfile import TemporaryFile

import httpx
from prefect import get_client
from prefect.context import FlowRunContext
from prefect.events.worker import EventsWorker
from prefect.logging.configuration import setup_logging
from prefect.logging.handlers import APILogWorker
from prefect.settings import get_current_settings, temporary_settings

from flows.runtime.environment import with_variables
from flows.runtime.server import PATIENCE_S, WITHOUT_PREFECT, Server, start_server, user_settings
from schemas.errors import CrossfloatError

_CONFIGURED_SERVER_TIMEOUT_S = 5


@contextmanager
def our_defaults() -> Iterator[None]:
    """Keeps Prefect off the console and its telemetry off, as far as the user's own settings leave that open."""
    configured = get_current_settings().logging.config_path.exists() or any(
        name.startswith("PREFECT_LOGGING_") for name in (*os.environ, *user_settings())
    )
    with ExitStack() as stack:
        stack.enter_context(temporary_settings(set_defaults={"cloud.enable_orchestration_telemetry": False}))
        if not configured:
            stack.callback(setup_logging)
            stack.enter_context(with_variables({"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"}))
            setup_logging()
        yield


def using(server: Server) -> AbstractContextManager[object]:
    return temporary_settings({"api.url": server.url, "api.auth_string": server.login})


def require_answer(*, started_by_us: bool) -> None:
    """Raises CrossfloatError if the server is down or wants another login.

    One that the user has configured gets a few seconds. Ours has answered before, so it is most likely only slow.
    """
    url = get_current_settings().api.url
    timeout_s = PATIENCE_S if started_by_us else _CONFIGURED_SERVER_TIMEOUT_S
    try:
        with (
            temporary_settings({"client.max_retries": 0, "client.server_version_check_enabled": False}),
            get_client({"timeout": timeout_s}, sync_client=True) as client,
        ):
            client.hello()
    except httpx.HTTPError as error:
        if isinstance(error, httpx.HTTPStatusError) and error.response.status_code in (401, 403):
            problem = "refuses the login: set PREFECT_API_AUTH_STRING, or PREFECT_API_KEY for Prefect Cloud"
        elif started_by_us:
            problem = f"was started by crossfloat, but no longer answers ({type(error).__name__}): try again"
        else:
            problem = f"does not answer ({type(error).__name__}): start it, or unset PREFECT_API_URL"
        raise CrossfloatError(f"Prefect's server at {url} {problem}. {WITHOUT_PREFECT}") from None


@cache
def _temporary_server() -> Server:
    """One serves every flow of this process, as it takes seconds to start."""
    if user_settings().get("PREFECT_SERVER_EPHEMERAL_ENABLED") == "False":
        raise CrossfloatError(f"Prefect's settings allow no temporary server: set PREFECT_API_URL. {WITHOUT_PREFECT}")
    with TemporaryFile() as log:
        server = start_server(f"crossfloat:{secrets.token_urlsafe()}", log)
    atexit.register(server.stop)
    return server


@contextmanager
def prefect_session() -> Iterator[None]:
    """Flows can be called within this. Inside the user's own flow, they report to that flow's server."""
    if FlowRunContext.get():
        yield
        return
    with ExitStack() as stack:
        stack.enter_context(our_defaults())
        needs_server = not get_current_settings().api.url
        if needs_server:
            stack.enter_context(using(_temporary_server()))
        require_answer(started_by_us=needs_server)
        # A server that stops while events and logs are queued for it makes Prefect print tracebacks.
        stack.callback(APILogWorker.drain_all, timeout=30, at_exit=False)
        stack.callback(EventsWorker.drain_all, timeout=30, at_exit=False)
        yield
