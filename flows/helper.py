"""A second process, which takes a share of a large night's work. It writes nothing.

It is no multiprocessing pool: that would run the script of whoever called `crossfloat.run` once more, and would outlive
a night that is killed. This one ends when its pipe closes.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from typing import ParamSpec, Self, TypeVar

from flows.environment import YOUNG_OBJECTS, skip_needless_imports
from flows.packing import pack

P = ParamSpec("P")
T = TypeVar("T")
_PROGRAM = f"import gc; gc.set_threshold({YOUNG_OBJECTS}); from {__name__} import serve; serve()"
_ONE_CORE = {"POLARS_MAX_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


@cache
def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Helper:
    """It starts when it is first asked. If it fails, every answer is None, and the asker does the work itself."""

    def __init__(self) -> None:
        self.lost = False
        self._process: subprocess.Popen[bytes] | None = None
        self._line = ThreadPoolExecutor(1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._process:
            self._process.kill()
            self._line.shutdown(cancel_futures=True)
            with suppress(OSError), self._process:  # closes its pipes, and waits for it
                pass

    @property
    def running(self) -> bool:
        return bool(self._process) and not self.lost

    @property
    def available(self) -> bool:
        return _cores() > 1 and not self.lost

    def _exchange(self, question: object) -> object:
        if self.running:
            assert self._process and self._process.stdin and self._process.stdout
            try:
                self._process.stdin.write(pack(question))
                self._process.stdin.flush()
                return pickle.load(self._process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                self.lost = True
        return None

    def _start(self) -> None:
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _PROGRAM],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,  # a fault of the work shows when the asker repeats it
                env=os.environ | _ONE_CORE | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            )
        except OSError:
            self.lost = True

    def ask(self, work: Callable[P, T], *arguments: P.args, **named: P.kwargs) -> Future[T | None]:
        """Questions are answered in their order."""
        if not (self._process or self.lost):
            self._start()
        return self._line.submit(self._exchange, (work, arguments, named))  # type: ignore[arg-type]


def serve() -> None:
    """The helper's own side."""
    questions, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not get among the answers
    skip_needless_imports()
    with suppress(EOFError):
        while True:
            work, arguments, named = pickle.load(questions)
            answers.write(pack(work(*arguments, **named)))
            answers.flush()
