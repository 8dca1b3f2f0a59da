"""Ends a command that runs a flow at once, and Prefect's temporary server with it."""

import os
import signal
import sys
from contextlib import suppress


def _stop_temporary_server() -> bool:
    """Returns whether Prefect had started one."""
    server = getattr(sys.modules.get("prefect.server.api.server"), "SubprocessASGIServer", None)
    if running := bool(server and server().running):
        server().stop()  # type: ignore[misc]
    return running


def _interrupt(*_: object) -> None:
    """A signal to the process group stops that server too, and the flow would try for minutes to report to it."""
    if not _stop_temporary_server():
        raise KeyboardInterrupt
    with suppress(OSError):  # the terminal may be gone
        print("crossfloat: interrupted. The next night does what is left.", file=sys.stderr)
    os._exit(2)


def stop_on_signals() -> None:
    """Ctrl-C, and those of `timeout` and of a closed terminal."""
    for number in (getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)):
        if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _interrupt)


def keep_stopping() -> None:
    """For a flow's first line: Prefect has just put its own handler in place of that of SIGTERM."""
    if signal.getsignal(signal.SIGINT) is _interrupt:
        signal.signal(signal.SIGTERM, _interrupt)
