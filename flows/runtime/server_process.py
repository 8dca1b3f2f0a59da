"""A Prefect server that ends when its standard input closes, and so with the process that started it.

The arguments are the host, the port, and "temporary" or "lasting". Only a lasting server has the UI and the scheduler.
"""

import os
import sys
import time
from threading import Thread

import uvicorn

_GRACE_S = 20


def main(host: str, port: str, lifetime: str) -> None:
    servers: list[uvicorn.Server] = []

    def stop_with_parent() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        for server in servers:
            server.should_exit = True
            time.sleep(_GRACE_S)
        os._exit(0)

    Thread(target=stop_with_parent, daemon=True).start()
    from prefect.server.api.server import create_app  # this takes seconds, in which the parent may die

    app = create_app(ephemeral=lifetime == "temporary", final=True)
    servers.append(uvicorn.Server(uvicorn.Config(app, host, int(port), log_level="warning", lifespan="on")))
    servers[0].run()


if __name__ == "__main__":
    main(*sys.argv[1:])
