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
from flows.environment import set_library_defaults
from tests.support import Lab, edited, example, process

pytestmark = pytest.mark.xdist_group("prefect")
COMPLETED = {"state": {"type": {"any_": ["COMPLETED"]}}}
ZONE = ZoneInfo("Pacific/Chatham")  # far from UTC, and not by whole hours


def until(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"never happened: {what}"
        time.sleep(0.5)
    return found


class Served:
    def __init__(self, lab, port):
        self.lab, self.url = lab, f"http://127.0.0.1:{port}/api"
        self.environment = os.environ | {"PREFECT_API_URL": self.url}
        del self.environment["POLARS_ENGINE_AFFINITY"]  # as in a program that calls crossfloat

    def find(self, what, **filters):
        return httpx.post(f"{self.url}/{what}/filter", json=filters, trust_env=False).raise_for_status().json()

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


def test_a_proxy_is_not_asked_for_the_own_server(monkeypatch):
    monkeypatch.setattr(os, "environ", {"HTTP_PROXY": "http://proxy.invalid", "NO_PROXY": "lab.invalid"})
    set_library_defaults()
    assert urllib.request.getproxies_environment()["no"] == "lab.invalid,127.0.0.1"


def test_run_without_a_server_is_quiet(lab):
    lab.add("cg17-1a-basic").write("bad.csv", edited(example("cg17-1b-standard"), ("24.943", "x")))
    done = process("run", lab.folder, "--no-reports")
    assert done.returncode == 1 and not (lab.folder / "reports").exists()
    assert (
        "2 new or changed, 0 unchanged, 1 refused" in done.stdout
        and 'runs/bad.csv, line 13, column 2, "M1"' in done.stdout
    )
    assert all(line.endswith(" ...") for line in done.stderr.splitlines()), done.stderr
    with closing(sqlite3.connect(Path(os.environ["PREFECT_HOME"], "prefect.db"))) as kept:  # written as it stopped
        assert ("COMPLETED",) in kept.execute("select state_type from task_run where name like 'Publish%'")


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_ends_the_night_and_its_server(lab):
    add_runs(lab.folder, "manometer", 50)
    line = [sys.executable, "-m", "crossfloat", "run", lab.folder]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True, start_new_session=True) as night:
        assert any(each.startswith("Read ") for each in night.stderr)
        os.killpg(night.pid, signal.SIGINT)
        said = night.stderr.read()  # which ends once the server has, too
    assert night.returncode == 2 and "interrupted" in said and "Error" not in said


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """`crossfloat serve`, with a schedule that fires every ten seconds, but only around this hour in ZONE."""
    with socket.create_server(("127.0.0.1", 0)) as holder:
        port = holder.getsockname()[1]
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
            found = Served(lab, port)
            until(
                lambda: found.find("flow_runs", flow_runs=COMPLETED | {"deployment_id": {"is_null_": False}}),
                "a night on schedule",
            )
            found.deployments = found.find("deployments")
            for each in found.deployments:  # enough nights; the other tests need the processor
                httpx.post(f"{found.url}/deployments/{each['id']}/pause_deployment", trust_env=False).raise_for_status()
            yield found
        finally:
            serving.terminate()
            said, complaints = serving.communicate(timeout=90)
    assert (serving.returncode, complaints) == (0, "") and "Files: 1 new or changed" in said
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", port))


def test_serve_fires_on_the_lab_s_schedule(served):
    assert served.lab.rows("select instrument from runs") == [("CG17-1A",)]
    started = served.lab.value("select min(started_at) from nights").replace(tzinfo=UTC)
    assert datetime.now(UTC) - started < timedelta(minutes=5)
    schedules = {each["entrypoint"]: each["schedules"][0]["schedule"] for each in served.deployments}
    assert (schedules["flows.nightly.review_flow"]["cron"], schedules["flows.nightly.review_flow"]["timezone"]) == (
        "0 6 15 1 *",
        ZONE.key,
    )
    stages = {"Read 1 file", "Evaluate a batch", "Analyse drift", "Publish the warehouse", "Write the report"}
    until(
        lambda: stages <= {each["name"].rpartition("-")[0] for each in served.find("task_runs")}, "the stages as tasks"
    )
    assert any("1 new or changed" in each["data"] for each in served.find("artifacts"))
    assert httpx.get(f"{served.url}/admin/settings", trust_env=False).json()["server"]["analytics_enabled"] is False


def test_a_lab_is_served_once(served):
    done = process("serve", served.lab.folder, env=served.environment)
    assert done.returncode == 2 and "is served already" in done.stderr


def test_what_could_never_run_is_not_served_and_sigterm_ends_a_flow(served, lab, tmp_path):
    lab.add("cg17-1a-basic").write("lab.toml", 'schedule = "0 2 30 2 *"')
    (tmp_path / "flows.py").touch()
    script = """
import os, pathlib, signal, sys, crossfloat
from flows import nightly, serve, signals
for folder in sys.argv[1:]:
    os.chdir(folder)
    try:
        serve.serve_lab(pathlib.Path(sys.argv[1]), 1, sys.exit)
    except crossfloat.CrossfloatError as error:
        print(error)
signals.stop_on_signals()
signals._stop_temporary_server = lambda: print("stopped", flush=True) or os._exit(0)
nightly.run_night = lambda *_: signal.raise_signal(signal.SIGTERM)
nightly.night_flow(sys.argv[1])
"""
    never, shadowed, stopped = served.python(script, lab.folder, tmp_path).splitlines()
    assert "not a cron line that fires" in never and "flows.py would be loaded" in shadowed and stopped == "stopped"
    assert (
        served.find("flow_runs", flow_runs={"state": {"type": {"any_": ["CRASHED"]}}}) == []
    )  # it waited for no report


def test_a_passing_fault_is_retried_and_news_and_failures_are_sent(served, lab):
    received = []

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["content-length"])))
            received.extend([body] if self.path == "/" else [])
            self.send_response(200 if self.path == "/" else 500)
            self.end_headers()

    lab.add("history").write("bad.csv", edited(example("weighing"), date="never"))
    lab.write("lab.toml", 'notify = ["custom-webhook/lab", "custom-webhook/none", "custom-webhook/broken"]')
    script = f"""
import contextlib, pathlib, sys, uuid, crossfloat, flows.night as night
from flows import nightly, notices
from prefect.blocks.notifications import CustomWebhookNotificationBlock as Block
from prefect.client.schemas import FlowRun
from prefect.states import Crashed
Block(name="lab", url=sys.argv[2], json_data={{"text": "{{{{body}}}}"}}).save("lab")
Block(name="broken", url=sys.argv[2] + "SECRET", json_data={{"text": ""}}).save("broken")
faults, real = [OSError({errno.EIO}, "Input/output error")], night.publish
def flaky(folder):
    if faults:
        raise faults.pop()
    real(folder)
night.publish = flaky
print(crossfloat.run(sys.argv[1], reports=False).warnings, crossfloat.run(sys.argv[1], reports=False).warnings)
night.publish = lambda _: 1 / 0
notices.mark_served(["custom-webhook/lab"])
for spoilt in ("runs/worse.csv", "lab.toml"):
    pathlib.Path(sys.argv[1], spoilt).write_text("?")
    with contextlib.suppress(ZeroDivisionError, crossfloat.CrossfloatError):
        nightly.night_flow(sys.argv[1], False)
(hook,) = nightly.review_flow.on_crashed_hooks  # which Prefect's runner calls for a process that was killed
hook(nightly.review_flow, FlowRun(flow_id=uuid.uuid4(), parameters={{"lab": sys.argv[1]}}), Crashed(message="killed"))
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
    assert late_failure == "division by zero\nNewly refused: runs/worse.csv" and unreadable.startswith("lab.toml")
    assert crash == "killed"
    assert warnings.count("custom-webhook/none") >= 1 and warnings.endswith(" []\n")
    assert 'broken" failed (HTTPStatusError 500)' in warnings and "SECRET" not in warnings


def test_the_review_is_a_flow(served, lab):
    lab.add("history").night()
    done = process("review", lab.folder, "--year", 2023, env=served.environment)
    assert (done.returncode, [line[-16:].lstrip("/") for line in done.stdout.split()]) == (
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
import pathlib, sys, crossfloat, flows
from distributed import Client, LocalCluster, get_task_stream
loopback = dict(host="127.0.0.1", dashboard_address="127.0.0.1:0", worker_dashboard_address="127.0.0.1:0")
with LocalCluster(n_workers=1, threads_per_worker=2, processes=True, **loopback) as cluster:
    pathlib.Path(sys.argv[1], "lab.toml").write_text(f'dask_scheduler = "{cluster.scheduler_address}"')
    with Client(cluster) as client, get_task_stream(client) as stream:
        crossfloat.run(sys.argv[1], reports=False)
    print(len(stream.data))
"""
    assert int(served.python(script, lab.folder)) >= 3
    alone.night()
    assert lab.current() == alone.current()
