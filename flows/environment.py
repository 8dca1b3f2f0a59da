"""Settings of the process: those of its libraries, and of Python's imports and garbage collector."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

LOOPBACK = "127.0.0.1"
YOUNG_OBJECTS = 2_000_000  # between two collections
_DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_ALLOW_EPHEMERAL_MODE": "true",
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",  # its first start compiles and migrates
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",  # the logs still reach Prefect's server
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    # One by one, the tasks' states are half of the server's work. It writes the rest after 5 s, and when it stops.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
    "OPENBLAS_THREAD_TIMEOUT": "4",  # else numpy's and scipy's idle threads each keep a core busy after loading
}


def set_library_defaults() -> None:
    """A library reads them when it is imported. Whatever the user has set stands."""
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    if any(name.lower() in ("http_proxy", "all_proxy") for name in os.environ):  # Prefect's own server is not behind it
        direct = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
        if direct != "*" and LOOPBACK not in direct.split(","):
            os.environ["no_proxy"] = f"{direct},{LOOPBACK}".lstrip(",")


def tune_own_process() -> None:
    """What a program that calls crossfloat might not want: both spare pandera needless work."""
    sys.modules.setdefault("hypothesis", None)  # type: ignore[arg-type]  # which it loads to make up test data
    os.environ.setdefault("POLARS_ENGINE_AFFINITY", "in-memory")  # its many small queries are slow to set up as streams


def tune_for_one_file() -> None:
    """For a process of our own that ends within seconds. Waking polars' threads takes longer than its small steps."""
    os.environ.setdefault("POLARS_MAX_THREADS", "1")
    gc.set_threshold(YOUNG_OBJECTS)
    atexit.register(gc.freeze)  # spares it a last collection


def warm_up(*modules: str) -> None:
    """Loads slow modules while there is time, which the work would load when it first needs them."""
    for name in modules:
        import_module(name)


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """Imports and nights make millions of small objects that are no garbage, which would be walked again and again."""
    usual = gc.get_threshold()
    gc.set_threshold(YOUNG_OBJECTS, *usual[1:])
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # makes them all old, which spares the collection that is now due
            gc.freeze()
            gc.unfreeze()
        gc.set_threshold(*usual)
