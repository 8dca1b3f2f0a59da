import gc
import os
from contextlib import suppress
from datetime import date
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

from crossfloat.demo.lab import write_demo
from tests.support import Lab, run_night, template

pytest.register_assert_rewrite("tests.pistons")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
os.environ.setdefault("POLARS_ENGINE_AFFINITY", "in-memory")  # as the command has it
gc.set_threshold(200_000)  # with all that the tests import, a full collection takes long


@pytest.fixture(scope="session", autouse=True)
def own_core():
    """Each small step of polars wakes another thread, which is quicker on the same core. Its pool keeps its size."""
    if (worker := os.environ.get("PYTEST_XDIST_WORKER")) and hasattr(os, "sched_setaffinity"):
        cores = sorted(os.sched_getaffinity(0))
        core = {cores[int(worker.removeprefix("gw")) % len(cores)]}
        for thread in Path("/proc/self/task").iterdir():
            with suppress(ProcessLookupError):
                os.sched_setaffinity(int(thread.name), core)


@pytest.fixture(scope="session", autouse=True)
def own_prefect_home(tmp_path_factory):
    """No test touches the Prefect profile or server of whoever runs it."""
    for name in [name for name in os.environ if name.startswith("PREFECT_API")]:
        del os.environ[name]
    os.environ |= {"PREFECT_HOME": str(tmp_path_factory.mktemp("prefect")), "DO_NOT_TRACK": "1"}


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path / "lab")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """For tests in the group "demo", which leave its record as it is."""
    folder = tmp_path_factory.mktemp("demo")
    write_demo(folder, 1, date.today())
    for name in ("cross-float-method-a", "certificate-balance", "pressure-oil"):  # kinds that the demo has none of
        Lab(folder).write(f"{name}.csv", template(name))
    run_night(folder)
    return Lab(folder)
