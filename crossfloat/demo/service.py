"""The simulated lab's daily business: its customers' gauges, the checks of its standards, and its decisions."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial
from random import Random

from crossfloat.demo.balances import SIMULATED
from crossfloat.demo.gauges import Gauge, calibration, reference_gauge
from schemas.text import run_file

Files = Iterator[tuple[str, date, str]]  # name, day and text

DPG_REF_MOVE = 12e-4  # by this share it reads too high in its last interval
_YEARLY_WANDER = {"M-10": 2e-4, "M-20": 3e-4, "M-30": 9e-4}  # by model, as a share of the span
_PERMISSIBLE_SLOPE = 25e-4


def _customer_gauge(number: int, today: date, random: Random) -> Files:
    """Every fourth gauge is calibrated against DPG-REF. One that is found out of tolerance is adjusted."""
    model = list(_YEARLY_WANDER)[number % 3]
    on_dpg_ref = number % 4 == 0
    keys: dict[str, object] = {
        "customer": f"Customer {'ABCDE'[number % 5]}",
        "manufacturer": "Simulated maker",
        "model": model,
        "description": "Digital gauge",
        "permissible error": "0.25 % FS",
        "fluid": "nitrogen",
        "reference": "DPG-REF" if on_dpg_ref else "PB-25",
    }
    gauge = Gauge(f"C-{number:02}", span=16 if on_dpg_ref else 100, procedure="basic", step=0.001, keys=keys)
    name = gauge.name.lower()
    slope = 0.0
    for years_ago in reversed(range(random.randint(2, 5))):
        day = today - timedelta(days=45 + 8 * number + 364 * years_ago)
        slope += random.gauss(0, _YEARLY_WANDER[model])
        reference_error = DPG_REF_MOVE if years_ago == 0 else 0.0
        reference = reference_gauge(reference_error) if on_dpg_ref else None
        if abs(slope) <= _PERMISSIBLE_SLOPE:
            yield name, day, calibration(gauge, day, random, slope=slope, reference=reference)
        else:
            yield name, day, calibration(gauge, day, random, slope=slope, reference=reference, condition="as found")
            slope = 0.0
            yield f"{name}-as-left", day, calibration(gauge, day, random, reference=reference, condition="as left")


def _checks(
    name: str,
    bars: tuple[int, ...],
    uncertainty: float,
    daily_walk: float,
    days_ago: range,
    today: date,
    random: Random,
) -> Files:
    """Comparisons with PB-REF. The uncertainty and the walk are relative, and the walk began 5 days before them."""
    for ago in days_ago:
        day = today - timedelta(days=ago)
        error = daily_walk * (days_ago[0] - ago + 5)
        keys = {
            "kind": "comparison",
            "instrument": name,
            "date": day,
            "mode": "gauge",
            "reference": "PB-REF",
            "uncertainty": f"{uncertainty} * p",
            "reference uncertainty": "2e-5 * p",
        }
        rows = [(bar, f"{bar * (1 + error + random.gauss(0, uncertainty / 8)):.5f}") for bar in bars]
        text = run_file(keys | SIMULATED, ("reference pressure [bar]", "pressure [bar]"), rows)
        yield f"{name.lower()}-check", day, text


def _decisions(today: date) -> Files:
    keys = {"kind": "decision", "by": "Technical manager"} | SIMULATED
    headings = ("instrument", "topic", "date", "decision", "reason")
    day = today - timedelta(days=150)
    row = ("WS-10", "drift", day, "accept", "B12 allows for it", today + timedelta(days=580))
    yield "decisions", day, run_file(keys, (*headings, "until"), [row])

    # These close a part of the recall of DPG-REF.
    day = today - timedelta(days=30)
    rows = [
        ("DPG-REF", "impact", day, "customer informed", "Told by telephone and by e-mail", "Customer D"),
        ("DPG-10", "impact", day, "accept", "It serves only for dial gauges, whose verdicts stand", ""),
    ]
    yield "recall-decisions", day, run_file(keys, (*headings, "customer"), rows)


def service_files(today: date, random: Random) -> Files:
    for number in range(1, 37):
        yield from _customer_gauge(number, today, random)
    # PB-25 stays where it is, and DPG-REF walks away again after its last calibration.
    checks = partial(_checks, today=today, random=random)
    yield from checks("PB-25", bars=(50, 250), uncertainty=30e-6, daily_walk=0.0, days_ago=range(300, 0, -30))
    yield from checks("DPG-REF", bars=(10, 20), uncertainty=80e-6, daily_walk=3e-6, days_ago=range(35, 0, -7))
    yield from _decisions(today)
