"""The flows, with real Prefect servers and a real Dask cluster, all on loopback."""

import errno
import json
import os
import signal
import socket
import sqlite3
import subprocess
import sys
import threading
import time
import urllib.request
from contextlib import closing
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from zoneinfo import ZoneInfo

import httpx
import pytest

from benchmarks.labs import add_runs
from flows.runtime.environment import prefect_environment
from flows.runtime.signals import stopping_on_signals
from schemas.errors import CrossfloatError
from tests.support import ROOT, Lab, edited, example, process

pytestmark = pytest.mark.xdist_group("prefect")
COMPLETED = {"state": {"type": {"any_": ["COMPLETED"]}}}
BEGUN = {"state": {"type": {"any_": ["PENDING", "RUNNING", "COMPLETED"]}}}
DEPLOYED = {"deployment_id": {"is_null_": False}}
ZONE = ZoneInfo("Pacific/Chatham")  # far from UTC, and not by whole hours


def until(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"never happened: {what}"
        time.sleep(0.5)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as holder:
        return holder.getsockname()[1]


class Served:
    def __init__(self, lab, port):
        self.lab, self.url = lab, f"http://127.0.0.1:{port}/api"
        login = (lab.folder / "store" / "prefect-login").read_text(encoding="utf-8").strip()
        self.client = httpx.Client(base_url=self.url, auth=tuple(login.split(":")), trust_env=False)
        self.environment = os.environ | {"PREFECT_API_URL": self.url, "PREFECT_API_AUTH_STRING": login}
        del self.environment["POLARS_ENGINE_AFFINITY"]  # as in a program that calls crossfloat

    def find(self, what, **filters):
        return self.client.post(f"{what}/filter", json=filters).raise_for_status().json()

    def python(self, script, *arguments):
        done = subprocess.run(
            [sys.executable, "-c", script, *arguments],
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=200,
            check=False,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout


def test_a_system_proxy_serves_everything_but_loopback(monkeypatch):
    monkeypatch.setattr(os, "environ", {})
    system = {"https": "http://proxy.invalid"}  # as Python finds it in the registry of Windows
    monkeypatch.setattr(urllib.request, "getproxies", lambda: urllib.request.getproxies_environment() or dict(system))
    with prefect_environment():
        assert urllib.request.getproxies() == system | {"no": "127.0.0.1,localhost,::1"}
    assert os.environ == {}


def test_importing_a_package_changes_nothing_in_the_process():
    script = """
import gc, os, sys
state = lambda: (dict(os.environ), gc.get_threshold(), sys.getswitchinterval(), "hypothesis" in sys.modules)
import polars  # which sets a variable for its allocator
before = state()
import crossfloat.cli, flows.bench, flows.runtime.launch
print(state() == before, "prefect" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "True False\n"


def test_a_server_that_is_down_or_forbidden_is_told_with_the_cure(lab, tmp_path):
    url = f"http://127.0.0.1:{free_port()}/api"
    lab.add("cg17-1a-basic")
    for settings, told in ((f'api.url = "{url}"', "does not answer"), ("server.ephemeral.enabled = false", "allow no")):
        (tmp_path / "prefect.toml").write_text(settings, encoding="utf-8")
        done = process("run", lab.folder, cwd=tmp_path)
        assert done.returncode == 2 and told in done.stderr and "--direct" in done.stderr, done.stderr


def test_a_slow_server_is_waited_for_only_if_we_started_it():
    class Slow(BaseHTTPRequestHandler):
        def do_GET(self):
            time.sleep(0.5)
            self.send_response(200)
            self.end_headers()

    script = """
import sys
from prefect.settings import temporary_settings
from flows.runtime import session
from schemas.errors import CrossfloatError
slow, gone = sys.argv[1:]
session._CONFIGURED_SERVER_TIMEOUT_S = 0.05
for ours, configured in ((slow, None), (gone, None), (None, slow)):
    session._temporary_server = lambda: session.Server(None, ours, "a:b")
    try:
        with temporary_settings({"api.url": configured}), session.prefect_session():
            print("answered")
    except CrossfloatError as error:
        print(error)
"""
    with HTTPServer(("127.0.0.1", 0), Slow) as slow, prefect_environment():
        threading.Thread(target=slow.serve_forever, daemon=True).start()
        urls = [f"http://127.0.0.1:{port}/api" for port in (slow.server_port, free_port())]
        printed = subprocess.check_output([sys.executable, "-c", script, *urls], text=True)
        slow.shutdown()
    ours_slow, ours_gone, configured_slow = printed.splitlines()
    assert ours_slow == "answered"
    assert "started by crossfloat" in ours_gone and "PREFECT_API_URL" not in ours_gone
    assert "does not answer (ReadTimeout): start it, or unset PREFECT_API_URL" in configured_slow


def test_a_damaged_prefect_database_is_named(lab, tmp_path):
    (tmp_path / "prefect.db").write_bytes(b"damaged" * 1000)
    done = process("run", lab.add("cg17-1a-basic").folder, env=os.environ | {"PREFECT_HOME": str(tmp_path)})
    assert done.returncode == 2 and "not a database" in done.stderr and str(tmp_path / "prefect.db") in done.stderr


def test_run_without_a_server_is_quiet(lab):
    lab.add("cg17-1a-basic").write("bad.csv", edited(example("cg17-1b-standard"), ("24.943", "x")))
    dead_proxy = {"http_proxy": f"http://127.0.0.1:{free_port()}", "no_proxy": "", "NO_PROXY": ""}
    done = process("run", lab.folder, "--no-reports", env=os.environ | dead_proxy)
    assert done.returncode == 1 and not (lab.folder / "reports").exists()
    assert (
        "2 new or changed, 0 unchanged, 1 refused" in done.stdout
        and 'runs/bad.csv, line 13, column 2, "M1"' in done.stdout
    )
    assert all(line.endswith(" ...") for line in done.stderr.splitlines()), done.stderr
    with closing(sqlite3.connect(Path(os.environ["PREFECT_HOME"], "prefect.db"))) as kept:  # written as it stopped
        assert ("COMPLETED",) in kept.execute("select state_type from task_run where name like 'Publish%'")


@pytest.mark.skipif(sys.platform != "linux", reason="needs signals and /proc")
@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_a_night_that_is_stopped_leaves_no_server(lab, stop):
    add_runs(lab.folder, "manometer", 50)
    line = [sys.executable, "-m", "crossfloat", "run", lab.folder]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True, start_new_session=True) as night:
        assert any(line.startswith("Read ") for line in night.stderr)
        (server,) = Path(f"/proc/{night.pid}/task/{night.pid}/children").read_text(encoding="utf-8").split()
        assert Path(f"/proc/{server}/fd/0").readlink() == Path(os.devnull)  # Windows needs that to import numpy
        os.killpg(night.pid, stop)
        printed = night.stderr.read()
    until(lambda: not Path(f"/proc/{server}/exe").exists(), "the end of the server", 30)
    assert stop == signal.SIGKILL or (night.returncode == 2 and "interrupted" in printed and "Error" not in printed), (
        printed
    )


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """`crossfloat serve`, with a schedule that fires every ten seconds, but only around this hour in ZONE."""
    port = free_port()
    lab, hour = Lab(tmp_path_factory.mktemp("served")).add("cg17-1a-basic"), datetime.now(ZONE).hour
    lab.write("lab.toml", f'schedule = "* {hour},{(hour + 1) % 24} * * * */10"\ntimezone = "{ZONE.key}"')
    line = [sys.executable, "-m", "crossfloat", "serve", lab.folder, "--port", str(port)]
    with subprocess.Popen(
        line,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"PREFECT_RUNNER_POLL_FREQUENCY": "2"},
    ) as serving:
        try:
            assert ZONE.key in serving.stdout.readline()
            server = Served(lab, port)
            until(lambda: server.find("flow_runs", flow_runs=BEGUN | DEPLOYED), "a night on schedule")
            server.deployments = server.find("deployments")
            for deployment in server.deployments:  # enough nights; the other tests need the processor
                server.client.post(f"deployments/{deployment['id']}/pause_deployment").raise_for_status()
            until(lambda: server.find("flow_runs", flow_runs=COMPLETED | DEPLOYED), "the end of that night")
            yield server
        finally:
            serving.terminate()
            printed, complaints = serving.communicate(timeout=90)
    assert (serving.returncode, complaints) == (0, "") and "Files: 1 new or changed" in printed
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", port))


def test_serve_fires_on_the_lab_s_schedule(served):
    assert served.lab.rows("select instrument from runs") == [("CG17-1A",)]
    started = served.lab.value("select min(started_at) from nights").replace(tzinfo=UTC)
    assert datetime.now(UTC) - started < timedelta(minutes=5)
    schedules = {each["entrypoint"]: each["schedules"][0]["schedule"] for each in served.deployments}
    assert (schedules["flows.review.review_flow"]["cron"], schedules["flows.review.review_flow"]["timezone"]) == (
        "0 6 15 1 *",
        ZONE.key,
    )
    stages = {"List run files", "Read files", "Validate runs", "Evaluate runs", "Store results", "Analyse drift"}
    stages |= {"Publish warehouse", "Report", "Parse files", "Evaluate", "Analyse instruments"}
    until(
        lambda: stages <= {each["name"].rpartition("-")[0] for each in served.find("task_runs")}, "the stages as tasks"
    )
    assert any("1 new or changed" in each["data"] for each in served.find("artifacts"))
    assert served.client.get("admin/settings").json()["server"]["analytics_enabled"] is False


def test_a_lab_is_served_once(served):
    done = process("serve", served.lab.folder, env=served.environment)
    assert done.returncode == 2 and "is served already" in done.stderr


def test_the_server_needs_a_login_and_accepts_no_foreign_origin(served):
    assert httpx.post(f"{served.url}/deployments/filter", trust_env=False).status_code == 401
    asking = {"origin": "http://page.invalid", "access-control-request-method": "POST"}
    for answer in (served.client.options("hello", headers=asking), served.client.get("hello", headers=asking)):
        assert "access-control-allow-origin" not in answer.headers
    assert (served.lab.folder / "store" / "prefect-login").stat().st_mode & 0o077 == 0
    done = process("run", served.lab.folder, env=served.environment | {"PREFECT_API_AUTH_STRING": "a:b"})
    assert done.returncode == 2 and "refuses the login" in done.stderr


def test_a_schedule_that_never_fires_is_not_served(served, lab):
    lab.write("lab.toml", 'schedule = "0 2 30 2 *"')
    assert "not a cron line that fires" in process("serve", lab.folder, env=served.environment).stderr


@pytest.mark.parametrize(("module", "command"), [("flows.py", "run"), ("schemas.py", "run"), ("reports.py", "serve")])
def test_a_module_that_hides_one_of_ours_is_named(lab, tmp_path, module, command):
    (tmp_path / module).touch()
    done = process(command, lab.folder, cwd=tmp_path)
    assert done.returncode and f"{module} would be loaded in place of" in done.stderr.splitlines()[-1]


def test_prefect_yaml_runs_the_night_on_a_work_pool(served, lab, tmp_path):
    lab.add("cg17-1a-basic")
    (tmp_path / "prefect.yaml").write_bytes((ROOT / "prefect.yaml").read_bytes())
    served.client.post("work_pools/", json={"name": "crossfloat", "type": "process"}).raise_for_status()

    def prefect(*arguments):
        line = [sys.executable, "-m", "prefect", "--no-prompt", *arguments]
        environment = served.environment | {"CROSSFLOAT_LAB": str(lab.folder), "DO_NOT_TRACK": "1"}
        done = subprocess.run(line, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=200)
        assert done.returncode == 0, done.stdout + done.stderr

    prefect("deploy", "--all")
    (night,) = served.find("deployments", deployments={"name": {"any_": ["night"]}})
    served.client.post(f"deployments/{night['id']}/create_flow_run", json={}).raise_for_status()
    prefect("worker", "start", "--pool", "crossfloat", "--run-once")
    assert lab.rows("select instrument from runs") == [("CG17-1A",)]


def test_a_passing_fault_is_retried_and_news_and_failures_are_sent(served, lab):
    received = []

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["content-length"])))
            received.extend([body] if self.path == "/" else [])
            self.send_response(200 if self.path == "/" else 500)
            self.end_headers()

    lab.add("history").write("bad.csv", edited(example("weighing"), date="never"))
    lab.write("instruments.csv", "instrument,role\nPB-100,standard\n")
    lab.write("lab.toml", 'notify = ["custom-webhook/lab", "custom-webhook/none", "custom-webhook/broken"]')
    script = f"""
import contextlib, pathlib, sys, uuid, crossfloat, warehouse.published as night
from flows import nightly, review
from flows.runtime import notices
from prefect.blocks.notifications import CustomWebhookNotificationBlock as Block
from prefect.client.schemas import FlowRun
from prefect.states import Crashed
Block(name="lab", url=sys.argv[2], json_data={{"text": "{{{{body}}}}"}}).save("lab")
Block(name="broken", url=sys.argv[2] + "SECRET", json_data={{"text": ""}}).save("broken")
faults, real = [OSError({errno.EIO}, "Input/output error")], night.publish
def flaky(*arguments):
    if faults:
        raise faults.pop()
    return real(*arguments)
night.publish = flaky
print(crossfloat.run(sys.argv[1], reports=False).warnings, crossfloat.run(sys.argv[1], reports=False).warnings)
night.publish = lambda *_: 1 / 0
notices.mark_served(["custom-webhook/lab"])
for spoilt in ("runs/worse.csv", "lab.toml"):
    pathlib.Path(sys.argv[1], spoilt).write_text("?", encoding="utf-8")
    with contextlib.suppress(ZeroDivisionError, crossfloat.CrossfloatError):
        nightly.night_flow(sys.argv[1], False)
(hook,) = review.review_flow.on_crashed_hooks  # which Prefect's runner calls for a process that was killed
hook(review.review_flow, FlowRun(flow_id=uuid.uuid4(), parameters={{"lab": sys.argv[1]}}), Crashed(message="killed"))
"""
    with HTTPServer(("127.0.0.1", 0), Hook) as hook:
        threading.Thread(target=hook.serve_forever, daemon=True).start()
        warnings = served.python(script, lab.folder, f"http://127.0.0.1:{hook.server_port}/")
        hook.shutdown()
    assert lab.rows("select status from nights") == [("finished",)] * 2
    news, late_failure, unreadable, crash = (each["text"] for each in received)
    assert [line.split(":")[:2] for line in news.splitlines()] == [
        ["Refused", " runs/bad.csv"],
        ["New drift", " PB-100"],
    ]
    assert late_failure.splitlines()[::2] == [
        "division by zero",
        "Newly refused: runs/worse.csv",
    ] and unreadable.startswith("lab.toml")
    assert crash == "killed"
    assert warnings.count("custom-webhook/none") >= 1 and warnings.endswith(" []\n")
    assert 'broken" failed (HTTPStatusError 500)' in warnings and "SECRET" not in warnings


def test_the_review_is_a_flow(served, lab):
    lab.add("history").night()
    done = process("review", lab.folder, "--year", 2023, env=served.environment)
    assert (done.returncode, [Path(line).name for line in done.stdout.split()[:3]]) == (
        0,
        ["review-2023.html", "review-2023.pdf", "review-2023.csv"],
    )
    assert served.find(
        "flow_runs",
        flows={"name": {"any_": ["crossfloat review"]}},
        flow_runs=COMPLETED,
    )


def test_dask_gives_the_same_results(served, lab, tmp_path):
    names = (
        "cg17-1c-comprehensive",
        "cg17-2-transducer",
        "cross-float-loads",
        "weight-set-certificate",
        "reference-balance-certificate",
    )
    alone = Lab(tmp_path / "alone")
    for each in (lab, alone):
        each.add(*names).write("bad.csv", edited(example("cg17-1a-basic"), ("49.934", "499.34")))
    script = """
import pathlib, sys, crossfloat
from distributed import Client, LocalCluster, get_task_stream
loopback = dict(host="127.0.0.1", dashboard_address="127.0.0.1:0", worker_dashboard_address="127.0.0.1:0")
with LocalCluster(n_workers=1, threads_per_worker=2, processes=True, **loopback) as cluster:
    pathlib.Path(sys.argv[1], "lab.toml").write_text(f'dask_scheduler = "{cluster.scheduler_address}"')
    with Client(cluster) as client, get_task_stream(client) as stream:
        crossfloat.run(sys.argv[1], reports=False)
    print(*(task['key'] for task in stream.data))
"""
    on_the_cluster = {key.partition("-")[0] for key in served.python(script, lab.folder).split()}
    assert on_the_cluster == {"parse_files", "evaluate", "analyse_instruments"}
    alone.night()
    assert lab.current() == alone.current()


def test_an_interruption_is_told_even_if_cleaning_up_fails():
    with pytest.raises(CrossfloatError, match="interrupted"), stopping_on_signals():
        try:
            raise KeyboardInterrupt
        finally:
            raise ValueError("Task run is not set")
    with pytest.raises(ValueError, match="another"), stopping_on_signals():
        raise ValueError("another")
