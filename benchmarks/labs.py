"""Simulated labs of any size: ten yearly runs for each instrument."""

import math
import re
from datetime import date, datetime, timedelta
from pathlib import Path
from random import Random

import openpyxl

from crossfloat.demo.balances import Balance, cross_float
from crossfloat.demo.gauges import Gauge, calibration
from crossfloat.scaffold import TEMPLATES

YEARS = 10


def _run(kind: str, instrument: int, day: date, random: Random) -> str:
    if kind == "manometer":
        gauge = Gauge(f"DG-{instrument:05}", 250, "comprehensive", 0.001, {"permissible error": "0.1 % FS"})
        return calibration(gauge, day, random, slope=1e-4)
    return cross_float(
        Balance(f"PB-{instrument:05}", 4.9e-6, 8e-13), Balance("PB-REF", 1, 0), day, random, by_loads=False
    )


def add_runs(folder: Path, kind: str, instruments: int, years: range = range(YEARS)) -> list[Path]:
    random, paths = Random(years.start), []
    for year in years:
        (place := folder / "runs" / str(2016 + year)).mkdir(parents=True, exist_ok=True)
        for instrument in range(instruments):
            day = date(2016 + year, 1, 5) + timedelta(days=instrument % 340)
            paths.append(place / f"{kind}-{instrument:05}.csv")
            paths[-1].write_text(_run(kind, instrument, day, random), encoding="utf-8")
    return paths


def add_daily_runs(folder: Path, days: int) -> None:
    (runs := folder / "runs").mkdir(parents=True)
    random, first = Random(1), date.today() - timedelta(days=days)
    certificate, run = (
        (TEMPLATES / f"{name}.csv").read_text(encoding="utf-8") for name in ("certificate-balance", "manometer-loads")
    )
    (runs / "certificate.csv").write_text(re.sub("(?m)^date,.*", f"date,{first}", certificate), encoding="utf-8")
    checks = ["kind,history\ninstrument,EX-OIL\nquantity,effective area\nunit,mm2\ndate,value,uncertainty"]
    for day in (first + timedelta(days=number) for number in range(days)):
        checks.append(f"{day},{random.gauss(9.80512, 1e-4):.6f},0.0002")
        of_the_day = re.sub("(?m)^instrument,.*\ndate,.*", f"instrument,G-{day}\ndate,{day}", run)
        (runs / f"{day}.csv").write_text(of_the_day, encoding="utf-8")
    (runs / "checks.csv").write_text("\n".join([*checks, ""]), encoding="utf-8")


def add_log(folder: Path, rows: int) -> None:
    """Writes one cycle of eleven pressures as a log at 50 Hz. Each ramp overshoots, and that dies away."""
    keys, _, _ = (TEMPLATES / "manometer-log.csv").read_text(encoding="utf-8").partition("\n\n")
    random, targets = Random(1), [*range(11), *range(9, -1, -1)]
    lines = [keys, "", "time,reference pressure [bar],reading [bar]"]
    for row in range(rows):
        step, progress = divmod(row * len(targets) / rows, 1)
        target, previous = targets[int(step)], targets[max(int(step) - 1, 0)]
        share = 1.03 * progress / 0.2 if progress < 0.2 else 1 + 0.03 * math.exp((0.2 - progress) / 0.04)
        pressure = previous + share * (target - previous)
        moment = datetime(2025, 6, 12, 9) + timedelta(seconds=row / 50)
        reference, reading = random.gauss(pressure, 1e-4), random.gauss(1.002 * pressure, 3e-4)
        lines.append(f"{moment.isoformat(timespec='milliseconds')},{reference:.5f},{reading:.4f}")
    (folder / "runs").mkdir(parents=True)
    (folder / "runs" / "log.csv").write_text("\n".join([*lines, ""]), encoding="utf-8")


def with_decimal_commas(path: Path) -> None:
    """As a spreadsheet saves it in much of Europe."""
    text = path.read_text(encoding="utf-8").replace(",", ";").replace(".", ",").replace("degC", "°C")
    path.write_text(text, encoding="utf-8-sig", newline="\r\n")


def as_workbook(path: Path) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for line in path.read_text(encoding="utf-8").splitlines():
        sheet.append([float(cell) if re.fullmatch(r"-?[0-9.]+", cell) else cell for cell in line.split(",")])
    book.save(path.with_suffix(".xlsx"))
    path.unlink()
