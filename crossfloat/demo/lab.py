"""Ten years of a simulated lab, with faults planted for the pipeline to find."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from random import Random

from crossfloat.demo.balances import CONDITIONS, SIMULATED, WEIGHTS_KG, Balance, certificate, cross_float, weighing
from crossfloat.demo.gauges import Gauge, Reference, calibration, gauge_certificate, reference_gauge
from crossfloat.demo.service import DPG_REF_MOVE, Files, service_files
from schemas.errors import CrossfloatError
from schemas.text import csv_text, run_file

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
"reference stability" = "from history"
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
            its recall is half closed: one customer is informed, and one run is accepted
  DMM-1     the meter that reads PT-200 and TX-25; it is in date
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
    ("DMM-1", "Multimeter", "", "", "", "own"),
)

_PB_REF = Balance("PB-REF", area_m2=9.80512e-6, lambda_per_pa=7.5e-13)
_PB_25 = Balance("PB-25", area_m2=19.6121e-6, lambda_per_pa=6.0e-13)


@dataclass(frozen=True)
class _Year:
    """One of the lab's years, numbered from 0. The last ends today."""

    number: int
    today: date

    @property
    def is_last(self) -> bool:
        return self.number == YEARS

    def day(self, days_before_end: int) -> date:
        return self.today - timedelta(days=days_before_end + 364 * (YEARS - self.number))


def _balances(year: _Year, random: Random) -> Files:
    if year.number % 2 == 0:
        day = year.day(340)
        issuer = {"issued by": "Simulated national institute"}
        yield "pb-ref-certificate", day, certificate(_PB_REF, day, random, uncertainty=14e-6, keys=issuer)

    day = year.day(320)
    yield "pb-25", day, cross_float(_PB_25, _PB_REF, day, random, by_loads=False)
    yield "pb-25-certificate", day, certificate(_PB_25, day, random, uncertainty=18e-6, keys={"reference": "PB-REF"})

    day = year.day(90)
    drifting = Balance("PB-50", area_m2=9.80391e-6 * (1 + 6e-6 * year.number), lambda_per_pa=9.3e-13)
    yield "pb-50", day, cross_float(drifting, _PB_REF, day, random, by_loads=True)

    day = year.day(150)
    step = 45e-6 if year.number >= YEARS - 1 else 0.0
    stepped = Balance("PB-100", area_m2=4.90272e-6 * (1 + step), lambda_per_pa=8.1e-13)
    yield "pb-100", day, cross_float(stepped, replace(_PB_REF, name="PB-200"), day, random, by_loads=False)

    day = year.day(200)
    masses_kg = {"1": 1.0000021, "2": 2.0000064 * (1 - 1.5e-6 * year.number), "3": 1.9999957, "4": 5.0000112}
    yield "ws-10", day, weighing("WS-10", masses_kg, day, random)


def _chain(year: _Year, random: Random) -> Files:
    """DPG-REF and what relies on it. It goes wrong just after its last calibration but one."""
    move = DPG_REF_MOVE if year.is_last else 0.0
    day = year.day(40)
    yield "dpg-ref-certificate", day, gauge_certificate("DPG-REF", 20, day, slope=1e-4 + move, random=random)
    if year.number == 0:
        return
    dpg_ref = reference_gauge(unknown_error=move)

    day = year.day(300)
    transfer = Gauge("DPG-10", span=10, procedure="standard", step=0.001, keys={"reference": "DPG-REF"})
    yield "dpg-10", day, calibration(transfer, day, random, slope=3e-4, reference=dpg_ref)

    # It reads 0.28 % high in the last year, which the reference's own error hides.
    day = year.day(250)
    worn = Gauge("DG-16", span=16, procedure="standard", step=0.001, keys={"reference": "DPG-REF"})
    yield "dg-16", day, calibration(worn, day, random, slope=16e-4 + move, reference=dpg_ref)

    day = year.day(120)
    keys: dict[str, object] = {"indication": "analogue", "reference": "DPG-10", "reference uncertainty": "0.006 bar"}
    dial = Gauge("BG-6", span=6, procedure="basic", step=0.01, keys=keys, noise=8e-4, hysteresis=2e-3)
    yield "bg-6", day, calibration(dial, day, random, zero=1e-3)


def _load_on_pb_25(nominal_bar: float) -> tuple[str, float]:
    """The load for a nominal pressure, and the pressure that it gives. PB-25 makes 5 bar a kilogram."""
    if nominal_bar == 0:
        return "vented", 0.0
    count = {50: 4, 100: 5, 150: 6, 200: 7, 250: 8}[round(nominal_bar)]
    load = list(WEIGHTS_KG)[:count]
    return "+".join(load), _PB_25.pressure(_PB_25.mass(load), temperature_c=20.5) / 1e5


def _gauges_on_balances(year: _Year, random: Random) -> Files:
    day = year.day(180)
    keys: dict[str, object] = {
        "reference": "PB-25",
        "piston temperature": "20.5 degC",
        **CONDITIONS,
        "decision rule": "simple acceptance",
    }
    by_loads = Reference("reference load", _load_on_pb_25)
    steady = Gauge("DG-250", span=250, procedure="basic", step=0.001, keys=keys)
    yield "dg-250", day, calibration(steady, day, random, zero=-1e-4, slope=1.5e-4, reference=by_loads)

    day = year.day(60)
    keys = {"reference": "PB-REF", "decision rule": "guard band"}
    drifting = Gauge("DG-400", span=400, procedure="comprehensive", step=0.01, keys=keys)
    yield "dg-400", day, calibration(drifting, day, random, slope=1.2e-4 * year.number)


def _electrical_gauges(year: _Year, random: Random) -> Files:
    day = year.day(220)
    keys: dict[str, object] = {"remounted before": "M5", "characteristic": "through origin", "meter": "DMM-1"}
    transducer = Gauge(
        "PT-200", span=200, procedure="comprehensive", step=1e-5, keys=keys, unit="mV/V", output=(0, 2.0003)
    )
    yield "pt-200", day, calibration(transducer, day, random)

    day = year.day(110)
    keys = {"output range": "4 to 20 mA", "meter": "DMM-1"}
    transmitter = Gauge(
        "TX-25",
        span=25,
        procedure="standard",
        step=1e-4,
        keys=keys,
        noise=5e-5,
        hysteresis=3e-4,
        unit="mA",
        output=(4, 20),
    )
    year_of_adjustment = 5
    if year.number < year_of_adjustment:
        yield "tx-25", day, calibration(transmitter, day, random, zero=6e-4, slope=12e-4)
    elif year.number == year_of_adjustment:
        yield "tx-25", day, calibration(transmitter, day, random, zero=6e-4, slope=12e-4, condition="as found")
        yield "tx-25-as-left", day, calibration(transmitter, day, random, condition="as left")
    else:
        yield "tx-25", day, calibration(transmitter, day, random)


def _meter(year: _Year, random: Random) -> Files:
    day = year.day(300)
    headings = ("instrument", "date", "certificate number", "issued by", "conformity")
    row = ("DMM-1", day, f"SIM-{day.year}-DMM-1", "Simulated electrical laboratory", "pass")
    yield "dmm-1", day, run_file({"kind": "equipment"} | SIMULATED, headings, [row])


def _workshop_gauges(year: _Year, random: Random) -> Files:
    """One fails in the end, one is overdue, and one was retired."""
    day = year.day(12)
    keys: dict[str, object] = {"indication": "analogue"}
    failing = Gauge("BG-60", span=60, procedure="basic", step=0.1, keys=keys, noise=6e-4, hysteresis=15e-4)
    yield "bg-60", day, calibration(failing, day, random, zero=75e-4 if year.is_last else 0.0)
    if not year.is_last:
        day = year.day(45)
        overdue = Gauge("DG-40", span=40, procedure="standard", step=0.001)
        yield "dg-40", day, calibration(overdue, day, random, slope=-2e-4)
    if year.number < 6:
        day = year.day(270)
        retired = Gauge("DG-100", span=100, procedure="standard", step=0.01)
        yield "dg-100", day, calibration(retired, day, random, slope=3e-4)


def _run_files(today: date, random: Random) -> Files:
    for number in range(YEARS + 1):
        for simulate in (_balances, _chain, _gauges_on_balances, _meter, _electrical_gauges, _workshop_gauges):
            yield from simulate(_Year(number, today), random)
    yield from service_files(today, random)


def demo_files(seed: int, today: date) -> dict[str, str]:
    files = {"lab.toml": _SETTINGS, "instruments.csv": csv_text(_REGISTER), "README.txt": _README}
    for name, day, text in _run_files(today, Random(seed)):
        files[f"runs/{day.year}/{day}-{name}.csv"] = text
    return files


def write_demo(folder: Path, seed: int, today: date) -> None:
    """A demo that is there already is left as it is; any other folder must be empty."""
    settings = folder / "lab.toml"
    if settings.is_file() and settings.read_bytes().startswith(_MARK.encode()):
        return
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise CrossfloatError(
            f"{folder} is not empty: choose a new folder, so that simulated data never mixes with real data"
        )
    files = demo_files(seed, today)
    files["lab.toml"] = files.pop("lab.toml")  # last, as it marks the demo as complete
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
