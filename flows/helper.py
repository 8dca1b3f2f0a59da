"""A second process, which takes a share of a large night's work. It writes nothing.

It is no multiprocessing pool: that would run the script of whoever called `crossfloat.run` once more, and would outlive
a night that is killed. This one ends when its pipe closes.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from itertools import islice
from pathlib import Path
from typing import ParamSpec, Self, TypeVar

from flows.environment import YOUNG_OBJECTS, tune_own_process, warm_up
from flows.packing import pack

P = ParamSpec("P")
T = TypeVar("T")
FEWEST_FILES = 2_000  # for fewer, starting the helper takes longer than it saves
_PROGRAM = f"import gc; gc.set_threshold({YOUNG_OBJECTS}); from {__name__} import serve; serve()"
_ONE_CORE = {"POLARS_MAX_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
# Between this process's threads. With Python's usual 5 ms, the helper waits a fifth of its time for its next question.
_TURN_S = 0.0005


@cache
def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Helper:
    """Asking starts it. If it fails, every answer is None, and the asker does the work itself."""

    def __init__(self) -> None:
        self.lost = False
        self._process: subprocess.Popen[bytes] | None = None
        self._line = ThreadPoolExecutor(1)
        self._usual_turn_s = sys.getswitchinterval()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._process:
            sys.setswitchinterval(self._usual_turn_s)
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

    def start(self) -> None:
        if self._process or self.lost:
            return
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
        else:
            sys.setswitchinterval(_TURN_S)

    def ask(self, work: Callable[P, T], *arguments: P.args, **named: P.kwargs) -> Future[T | None]:
        """Questions are answered in their order."""
        self.start()
        return self._line.submit(self._exchange, (work, arguments, named))  # type: ignore[arg-type]


_PRESENT: ContextVar[Helper | None] = ContextVar("helper", default=None)


@contextmanager
def one_helper() -> Iterator[Helper]:
    """That of an enclosing block, if there is one: a flow's parameters cannot hand a process on."""
    if helper := _PRESENT.get():
        yield helper
        return
    with Helper() as helper:
        token = _PRESENT.set(helper)
        try:
            yield helper
        finally:
            _PRESENT.reset(token)


@contextmanager
def head_start(lab_folder: Path) -> Iterator[None]:
    """A large lab's first night is sure to need its helper, which then loads while this process does."""
    with one_helper() as helper:
        with suppress(OSError):  # the night tells of it
            beyond_the_fewest = islice((lab_folder / "runs").rglob("*"), FEWEST_FILES - 1, None)
            if helper.available and not (lab_folder / "store").exists() and any(beyond_the_fewest):
                helper.start()
        yield


def serve() -> None:
    """The helper's own side."""
    questions, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not get among the answers
    tune_own_process()
    warm_up("flows.sharing", "flows.written", "pandera.polars")
    with suppress(EOFError):
        while True:
            work, arguments, named = pickle.load(questions)
            answers.write(pack(work(*arguments, **named)))
            answers.flush()
