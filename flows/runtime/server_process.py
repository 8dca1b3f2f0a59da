"""A Prefect server that ends when its standard input closes, and so with the process that started it.

The arguments are the host, the port, and "temporary" or "lasting". Only a lasting server has the UI and the scheduler.
"""

import os
import sys
import time
from threading import Thread

import uvicorn

_GRACE_S = 20


def _take_standard_input() -> int:
    """Returns another descriptor for it, and leaves the null device in its place.

    On Windows, numpy cannot be imported while a thread waits on the standard input itself (numpy #24290).
    """
    pipe = os.dup(0)
    null_device = os.open(os.devnull, os.O_RDONLY)
    os.dup2(null_device, 0)
    os.close(null_device)
    return pipe


def main(host: str, port: str, lifetime: str) -> None:
    from_parent = _take_standard_input()
    server: uvicorn.Server | None = None

    def stop_with_parent() -> None:
        while os.read(from_parent, 1):
            pass
        if server:
            server.should_exit = True
            time.sleep(_GRACE_S)
        os._exit(0)

    Thread(target=stop_with_parent, daemon=True).start()
    from prefect.server.api.server import create_app  # this takes seconds, in which the parent may die

    app = create_app(ephemeral=lifetime == "temporary", final=True)
    server = uvicorn.Server(uvicorn.Config(app, host, int(port), log_level="warning", lifespan="on"))
    server.run()


if __name__ == "__main__":
    main(*sys.argv[1:])
