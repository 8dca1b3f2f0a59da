"""Settings of the process: those of its libraries, and of Python's imports and garbage collector."""

import os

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
