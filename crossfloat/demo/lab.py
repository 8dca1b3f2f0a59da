"""Ten years of a simulated lab, with faults planted for the pipeline to find."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from random import Random

from crossfloat.demo.balances import CONDITIONS, WEIGHTS_KG, Balance, certificate, cross_float, weighing
from crossfloat.demo.gauges import Gauge, calibration, gauge_certificate
from crossfloat.demo.service import service_files
from schemas.errors import CrossfloatError
from schemas.text import csv_text

YEARS = 10
_MARK = "# The demo lab of crossfloat. All of its data is simulated."
_SETTINGS = f"""{_MARK}
name = "Simulated pressure laboratory"
address = "No address: this lab does not exist"
country = "DE"
simulated = true
gravity = "9.8028 m/s2"
gravity_uncertainty = "2 ppm"

[defaults]
"surface tension uncertainty" = "0.002 N/m"
"thermal expansion uncertainty" = "5e-7 1/K"
"weight density uncertainty" = "20 kg/m3"

[[cmc.pressure]]
range = "0 to 1000 bar"
uncertainty = "20 Pa + 40 ppm"

[[cmc."effective area"]]
range = "0 to 1000 bar"
uncertainty = "15 ppm"

[[cmc.mass]]
range = "100 g to 10 kg"
uncertainty = "0.5 ppm"
"""
_README = """This lab is simulated from a seed: no instrument or measurement in it is real.

Planted for the pipeline to find:
  PB-50     its effective area drifts by +6 ppm a year
  WS-10     its weight 2 loses 1.5 ppm a year
  DG-400    its span drifts by +0.012 % a year, towards its permissible error
  PB-100    its effective area stepped by +45 ppm before its last calibration but one
  TX-25     it is stable, and was adjusted once
  DPG-REF   a reference that read 0.12 % too high in its last interval; the verdict on DG-16 depends on it
  BG-60     it fails its latest calibration
  DG-40     it is overdue
  C-01 ...  36 customers' gauges that wander; those of the model M-30 wander most
  checks    PB-25 passes its monthly ones, and DPG-REF fails its latest

The drift of WS-10 has been decided on. `crossfloat init` writes a template of each kind of run.
"""
_REGISTER = (
    ("instrument", "description", "interval", "permissible error", "status", "role"),
    ("PB-REF", "Reference oil balance, 50 MPa", "2 years", "60 ppm", "", ""),
    ("PB-25", "Working oil balance, 25 MPa", "", "80 ppm", "", ""),
    ("PB-50", "Oil balance, 50 MPa", "", "50 ppm", "", "standard"),
    ("PB-100", "Oil balance, 100 MPa", "", "100 ppm", "", "standard"),
    ("PB-200", "Reference oil balance of another lab", "", "", "", ""),
    ("WS-10", "Weight set", "", "10 ppm", "", "standard"),
    ("MASS-REF", "Reference weights, class E2", "", "", "", ""),
    ("DPG-REF", "Reference gauge, 20 bar", "", "0.025 % FS", "", ""),
    ("DPG-10", "Transfer gauge, 10 bar", "", "0.25 % FS", "", ""),
    ("DG-16", "Digital gauge, 16 bar", "", "0.25 % FS", "", ""),
    ("BG-6", "Dial gauge, 6 bar", "", "class 1.0", "", ""),
    ("BG-60", "Dial gauge, 60 bar", "", "class 0.6", "", ""),
    ("DG-40", "Digital gauge, 40 bar", "", "0.1 % FS", "", ""),
    ("DG-100", "Digital gauge, 100 bar", "", "0.1 % FS", "retired", ""),
    ("DG-250", "Digital gauge, 250 bar", "", "0.5 % FS", "", ""),
    ("DG-400", "Digital gauge, 400 bar", "", "0.15 % FS", "", ""),
    ("PT-200", "Strain-gauge transducer, 200 bar", "", "0.1 % FS", "", ""),
    ("TX-25", "Transmitter, 25 bar, 4 to 20 mA", "", "0.25 % FS", "", ""),
)

Files = Iterator[tuple[str, date, str]]  # name, day and text
Calendar = Callable[[int], date]  # the day in the year that lies so many days before its end


def _balances(year: int, on: Calendar, random: Random) -> Files:
    reference = Balance("PB-REF", 9.80512e-6, 7.5e-13)
    if year % 2 == 0:
        yield (
            "pb-ref-certificate",
            on(340),
            certificate(reference, on(340), random, 14e-6, {"issued by": "Simulated national institute"}),
        )
    working = Balance("PB-25", 19.6121e-6, 6.0e-13)
    yield "pb-25", on(320), cross_float(working, reference, on(320), random, by_loads=False)
    yield "pb-25-certificate", on(320), certificate(working, on(320), random, 18e-6, {"reference": "PB-REF"})
    drifting = Balance("PB-50", 9.80391e-6 * (1 + 6e-6 * year), 9.3e-13)
    yield "pb-50", on(90), cross_float(drifting, reference, on(90), random, by_loads=True)
    stepped = Balance("PB-100", 4.90272e-6 * (1 + 45e-6 * (year >= YEARS - 1)), 8.1e-13)
    yield "pb-100", on(150), cross_float(stepped, replace(reference, name="PB-200"), on(150), random, by_loads=False)
    masses = {"1": 1.0000021, "2": 2.0000064 * (1 - 1.5e-6 * year), "3": 1.9999957, "4": 5.0000112}
    yield "ws-10", on(200), weighing("WS-10", masses, on(200), random)


def _on_the_balance(nominal_bar: float) -> tuple[str, float]:
    """PB-25 makes 5 bar a kilogram."""
    load = {0: 0, 50: 4, 100: 5, 150: 6, 200: 7, 250: 8}[round(nominal_bar)]
    balance, names = Balance("PB-25", 19.6121e-6, 6.0e-13), list(WEIGHTS_KG)[:load]
    return ("+".join(names), balance.pressure(balance.mass(names), 20.5) / 1e5) if load else ("vented", 0.0)


def _chain(year: int, on: Calendar, random: Random) -> Files:
    """DPG-REF and what relies on it. It goes wrong just after its last calibration but one."""
    moved = 12e-4 * (year == YEARS)
    yield "dpg-ref-certificate", on(40), gauge_certificate("DPG-REF", 20, on(40), 1e-4 + moved, random)
    if year == 0:
        return
    read = ("reference reading [bar]", lambda nominal: (f"{nominal * (1 + 1e-4):.4f}", nominal * (1 - moved)))
    by_gauge = {"reference": "DPG-REF"}
    yield (
        "dpg-10",
        on(300),
        calibration(
            Gauge("DPG-10", 10, "standard", 0.001, dict(by_gauge)), on(300), random, slope=3e-4, reference=read
        ),
    )
    # It reads 0.28 % high in the last year, which the reference's own error hides.
    worn = Gauge("DG-16", 16, "standard", 0.001, dict(by_gauge))
    yield "dg-16", on(250), calibration(worn, on(250), random, slope=16e-4 + moved, reference=read)
    dial = Gauge("BG-6", 6, "basic", 0.01, {"indication": "analogue"}, noise=8e-4, hysteresis=2e-3)
    stated = {"reference": "DPG-10", "reference uncertainty": "0.006 bar"}
    yield "bg-6", on(120), calibration(replace(dial, keys=dial.keys | stated), on(120), random, zero=1e-3)


def _gauges(year: int, on: Calendar, random: Random) -> Files:
    by_loads = {
        "reference": "PB-25",
        "piston temperature": "20.5 degC",
        **CONDITIONS,
        "decision rule": "simple acceptance",
    }
    gauge = Gauge("DG-250", 250, "basic", 0.001, dict(by_loads))
    yield (
        "dg-250",
        on(180),
        calibration(gauge, on(180), random, zero=-1e-4, slope=1.5e-4, reference=("reference load", _on_the_balance)),
    )
    gauge = Gauge("DG-400", 400, "comprehensive", 0.01, {"reference": "PB-REF", "decision rule": "guard band"})
    yield "dg-400", on(60), calibration(gauge, on(60), random, slope=1.2e-4 * year)
    transducer = Gauge(
        "PT-200",
        200,
        "comprehensive",
        1e-5,
        {"remounted before": "M5", "characteristic": "through origin"},
        unit="mV/V",
        output=(0, 2.0003),
    )
    yield "pt-200", on(220), calibration(transducer, on(220), random)
    transmitter = Gauge("TX-25", 25, "standard", 1e-4, {"output range": "4 to 20 mA"}, 5e-5, 3e-4, "mA", (4, 20))
    if year <= 5:
        found = {"condition": "as found"} if year == 5 else {}
        yield "tx-25", on(110), calibration(transmitter, on(110), random, 6e-4, 12e-4, None, **found)
    if year >= 5:
        left = {"condition": "as left"} if year == 5 else {}
        yield "tx-25" + "-as-left" * bool(left), on(110), calibration(transmitter, on(110), random, 0, 0, None, **left)
    dial = Gauge("BG-60", 60, "basic", 0.1, {"indication": "analogue"}, noise=6e-4, hysteresis=15e-4)
    yield "bg-60", on(12), calibration(dial, on(12), random, zero=75e-4 * (year == YEARS))
    if year < YEARS:
        yield "dg-40", on(45), calibration(Gauge("DG-40", 40, "standard", 0.001), on(45), random, slope=-2e-4)
    if year < 6:
        yield "dg-100", on(270), calibration(Gauge("DG-100", 100, "standard", 0.01), on(270), random, slope=3e-4)


def demo_files(seed: int, today: date) -> dict[str, str]:
    files = {"lab.toml": _SETTINGS, "instruments.csv": csv_text(_REGISTER), "README.txt": _README}
    random = Random(seed)
    for year in range(YEARS + 1):

        def on(days_before: int, years_ago: int = YEARS - year) -> date:
            return today - timedelta(days=days_before + 364 * years_ago)

        for part in (_balances, _chain, _gauges):
            files |= {f"runs/{day.year}/{day}-{name}.csv": text for name, day, text in part(year, on, random)}
    return files | {f"runs/{day.year}/{day}-{name}.csv": text for name, day, text in service_files(today, random)}


def write_demo(folder: Path, seed: int, today: date) -> None:
    """A demo that is there already is left as it is; any other folder must be empty."""
    settings = folder / "lab.toml"
    if settings.is_file() and settings.read_bytes().startswith(_MARK.encode()):
        return
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise CrossfloatError(
            f"{folder} is not empty: choose a new folder, so that simulated data never mixes with real data"
        )
    for name, text in sorted(demo_files(seed, today).items(), key=lambda file: file[0] == "lab.toml"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
