"""Lets `timeout`, systemd and a closed terminal stop a command as Ctrl-C does."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

from schemas.errors import CrossfloatError


def _interrupted(error: BaseException | None) -> bool:
    """A library that is interrupted halfway can fail again as it cleans up, and so hide the interruption."""
    return error is not None and (isinstance(error, KeyboardInterrupt) or _interrupted(error.__context__))


@contextmanager
def stopping_on_signals() -> Iterator[None]:
    """A signal that is ignored, as under `nohup`, stays ignored."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    before = {
        number: signal.signal(number, signal.default_int_handler)
        for number in numbers
        if signal.getsignal(number) != signal.SIG_IGN
    }
    try:
        yield
    except BaseException as error:
        if not _interrupted(error):
            raise
        raise CrossfloatError("interrupted. The next night does what is left.") from None
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
