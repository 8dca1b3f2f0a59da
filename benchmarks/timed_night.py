"""Runs the nightly flow once, in this fresh process, and prints its times and memory as JSON.

Prefect's start-up is timed apart, by an empty flow that starts its temporary server. crossfloat's own imports count.
"""

import json
import resource
import sys
import time
from pathlib import Path

import crossfloat
from flows.environment import set_library_defaults, tune_own_process


def main(lab: str, reports: bool) -> None:
    set_library_defaults()
    tune_own_process()  # as the command does
    begun = time.perf_counter()
    from prefect import flow

    @flow
    def empty() -> None:
        pass

    empty()
    started = time.perf_counter()
    summary = crossfloat.run(lab, reports=reports)
    times = {"prefect": started - begun, "night": time.perf_counter() - started}
    assert not summary.refused_files, summary.refusals[:3]
    # Linux only. getrusage would report the peak of the benchmark's own process, from which this one was forked.
    own_kib = int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
    helper_kib = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss  # the only child that has ended
    peak_gb = (own_kib + helper_kib) * 1024 / 1e9
    print(json.dumps(times | {"peak_gb": peak_gb, "new_runs": summary.new_runs}))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2] == "True")
