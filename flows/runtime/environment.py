"""The environment variables that Prefect reads when it is imported or makes a client."""

import os
import urllib.request
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager

LOOPBACK = "127.0.0.1"


@contextmanager
def with_variables(variables: Mapping[str, str]) -> Iterator[None]:
    """Sets these variables, and puts back what was there afterwards."""
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def _proxies_but_for_loopback() -> dict[str, str]:
    """httpx takes a system proxy from Windows or macOS, but not the system's list of exceptions.

    Once `no_proxy` is set, Python no longer asks the system. So its proxies are copied too, for the notifications.
    """
    proxies = urllib.request.getproxies()
    exempt = proxies.get("no", "")
    if exempt != "*":
        hosts = [host for host in exempt.split(",") if host]
        hosts += [host for host in (LOOPBACK, "localhost", "::1") if host not in hosts]
        proxies["no"] = ",".join(hosts)
    return {f"{scheme}_proxy": address for scheme, address in proxies.items()}


def prefect_environment() -> AbstractContextManager[None]:
    """Switches telemetry off, unless the user has decided on it. Enter this before Prefect is imported."""
    return with_variables({"DO_NOT_TRACK": os.environ.get("DO_NOT_TRACK", "1")} | _proxies_but_for_loopback())
