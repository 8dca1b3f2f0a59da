"""The simulated lab's daily business: its customers' gauges, the checks of its standards, and a decision."""

from collections.abc import Iterator
from datetime import date, timedelta
from random import Random

from crossfloat.demo.balances import SIMULATED
from crossfloat.demo.gauges import Gauge, calibration
from schemas.text import run_file

_MODELS = {"M-10": 2e-4, "M-20": 3e-4, "M-30": 9e-4}  # how far each wanders in a year, as a share of its span
_LIMIT = 25e-4


def _customers(today: date, random: Random) -> Iterator[tuple[str, date, str]]:
    """Every fourth gauge is calibrated against DPG-REF, which reads too high in its last interval."""
    for number in range(1, 37):
        model, slope, by_gauge = list(_MODELS)[number % 3], 0.0, number % 4 == 0
        keys: dict[str, object] = {"customer": f"Customer {'ABCDE'[number % 5]}", "manufacturer": "Simulated maker"}
        keys |= {"model": model, "description": "Digital gauge", "permissible error": "0.25 % FS", "fluid": "nitrogen"}
        gauge = Gauge(
            f"C-{number:02}",
            16 if by_gauge else 100,
            "basic",
            0.001,
            keys | {"reference": "DPG-REF" if by_gauge else "PB-25"},
        )
        for years_ago in reversed(range(random.randint(2, 5))):
            day, moved = today - timedelta(days=45 + 8 * number + 364 * years_ago), 12e-4 * (years_ago == 0)
            slope += random.gauss(0, _MODELS[model])
            column = (
                "reference reading [bar]",
                lambda bar, moved=moved: (f"{bar * (1 + 1e-4):.4f}", bar * (1 - moved)),
            )
            for condition in ("as found", "as left") if abs(slope) > _LIMIT else (None,):
                slope *= condition != "as left"
                text = calibration(gauge, day, random, 0, slope, column if by_gauge else None, condition=condition)
                yield gauge.name.lower() + "-as-left" * (condition == "as left"), day, text


def _checks(today: date, random: Random) -> Iterator[tuple[str, date, str]]:
    """PB-25 stays where it is, and DPG-REF walks away again after its last calibration."""
    for name, bars, uncertainty, walk, days in (
        ("PB-25", (50, 250), 30e-6, 0.0, range(300, 0, -30)),
        ("DPG-REF", (10, 20), 80e-6, 3e-6, range(35, 0, -7)),
    ):
        for ago in days:
            day, offset = today - timedelta(days=ago), walk * (days[0] - ago + 5)
            keys = {"kind": "comparison", "instrument": name, "date": day, "mode": "gauge", "reference": "PB-REF"}
            keys |= {"uncertainty": f"{uncertainty} * p", "reference uncertainty": "2e-5 * p"}
            rows = [(bar, f"{bar * (1 + offset + random.gauss(0, uncertainty / 8)):.5f}") for bar in bars]
            yield (
                f"{name.lower()}-check",
                day,
                run_file(keys | SIMULATED, ("reference pressure [bar]", "pressure [bar]"), rows),
            )


def service_files(today: date, random: Random) -> Iterator[tuple[str, date, str]]:
    yield from _customers(today, random)
    yield from _checks(today, random)
    day = today - timedelta(days=150)
    row = ("WS-10", "drift", day, "accept", "B12 allows for it", "Technical manager", today + timedelta(days=580))
    headings = ("instrument", "topic", "date", "decision", "reason", "by", "until")
    yield "decisions", day, run_file({"kind": "decision"} | SIMULATED, headings, [row])
