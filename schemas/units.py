"""A lab's spellings of units, and their size in SI.

Text from a file is only ever looked up in the tables here. Their sizes come from pint, by `make reference`: pint takes
half a second to start, and a release's factors should not move with the version that a lab happens to have.
"""

import json
import re
import unicodedata
from enum import Enum
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from schemas.errors import BadValueError

SIZES_FILE = Path(__file__).with_name("unit_sizes.json")


class Dimension(Enum):
    """A kind of quantity: its name, the unit used inside crossfloat, and the suffix of its columns."""

    PRESSURE = ("pressure", "Pa", "_pa")
    MASS = ("mass", "kg", "_kg")
    LENGTH = ("length", "m", "_m")
    AREA = ("area", "m2", "_m2")
    VOLUME = ("volume", "m3", "_m3")
    DENSITY = ("density", "kg/m3", "_kg_m3")
    TEMPERATURE = ("temperature", "degC", "_c")
    ACCELERATION = ("acceleration", "m/s2", "_m_s2")
    PER_KELVIN = ("expansion", "1/K", "_per_k")
    PER_PRESSURE = ("distortion", "1/Pa", "_per_pa")
    PER_PRESSURE_SQUARED = ("second-order distortion", "1/Pa2", "_per_pa2")
    SURFACE_TENSION = ("surface tension", "N/m", "_n_m")
    TIME = ("time", "s", "_s")
    SPEED = ("speed", "m/s", "_m_s")
    ANGLE = ("angle", "rad", "_rad")
    FRACTION = ("fraction", "1", "")
    NUMBER = ("plain number", "1", "")
    VOLTAGE = ("voltage", "V", "_v")
    CURRENT = ("current", "A", "_a")
    FREQUENCY = ("frequency", "Hz", "_hz")
    VOLTAGE_RATIO = ("voltage ratio", "V/V", "")
    COUNTS = ("digital output", "counts", "")
    RESISTANCE = ("resistance", "ohm", "_ohm")

    def __init__(self, label: str, si: str, suffix: str) -> None:
        self.label, self.si, self.suffix = label, si, suffix

    __hash__ = object.__hash__  # Enum's own hash is a Python call, and dimensions key the readers' caches


SIGNALS = (Dimension.VOLTAGE_RATIO, Dimension.VOLTAGE, Dimension.CURRENT, Dimension.FREQUENCY, Dimension.COUNTS)


class Unit(NamedTuple):
    """A value in this unit is `value * factor + offset` inside crossfloat."""

    name: str
    dimension: Dimension
    factor: float
    offset: float = 0.0
    mode: str | None = None  # "gauge" for psig, "absolute" for bara


# Each entry is the name shown to people, then the other spellings, then pint's expression after "=".
_SPELLINGS = {
    Dimension.PRESSURE: "Pa pascal N/m2=Pa; hPa=hPa; kPa=kPa; MPa N/mm2=MPa; GPa=GPa; bar=bar; mbar=mbar; "
    "psi lbf/in2 lb/in2=psi; ksi kpsi=ksi; atm=atm; kgf/cm2 kg/cm2 kp/cm2=kgf/cm**2; Torr=torr; mTorr=millitorr; "
    "mmHg=mmHg; cmHg=cmHg; inHg inHg@0C inHg@32F=inHg; inHg@60F=inch_Hg_60F; "
    "oz/in2 ozf/in2 osi=force_ounce/inch**2; psf lbf/ft2 lb/ft2=lbf/foot**2; mPa=mPa",
    Dimension.MASS: "kg=kg; g=g; mg=mg; μg ug=microgram; lb=lb; oz=oz",
    Dimension.LENGTH: "m=m; cm=cm; mm=mm; km=km; in inch=inch; ft=foot",
    Dimension.AREA: "m2=m**2; cm2=cm**2; mm2=mm**2; in2=inch**2",
    Dimension.VOLUME: "m3=m**3; cm3 ml cc=cm**3; mm3=mm**3; l dm3=liter; in3=inch**3",
    Dimension.DENSITY: "kg/m3 kgm-3 mg/cm3 g/l=kg/m**3; g/cm3 gcm-3 g/ml kg/l kg/dm3=g/cm**3; lb/in3=lb/inch**3",
    Dimension.TEMPERATURE: "°C degC C celsius=degC; K kelvin=kelvin; °F degF F=degF",
    Dimension.ACCELERATION: "m/s2 ms-2 m/sec2 N/kg=m/s**2; cm/s2 cm/sec2 Gal=cm/s**2; mGal=milligalileo; "
    "ft/s2 ft/sec2=foot/s**2",
    Dimension.SURFACE_TENSION: "N/m Nm-1=N/m; mN/m dyn/cm=mN/m",
    Dimension.TIME: "s sec=s; min=minute; h=hour",
    Dimension.SPEED: "m/s=m/s; mm/s=mm/s; mm/min=mm/minute; μm/s um/s=micrometer/s",
    Dimension.ANGLE: "° deg=degree; rad=radian; mrad=milliradian; arcmin=arcminute",
    Dimension.FRACTION: "% %rh percent=percent; ppm=ppm",
    Dimension.VOLTAGE: "V=V; mV=mV; μV uV=microvolt",
    Dimension.CURRENT: "mA=mA; A=A; μA uA=microampere",
    Dimension.FREQUENCY: "Hz=Hz; kHz=kHz; MHz=MHz; mHz=mHz",
    Dimension.VOLTAGE_RATIO: "mV/V=mV/V; V/V=V/V; μV/V uV/V=microvolt/V",
    Dimension.COUNTS: "counts count cts=count",
    Dimension.RESISTANCE: "ohm Ω ohms=ohm; kohm kΩ=kiloohm; Mohm MΩ=megaohm; mohm mΩ=milliohm",
}
_RECIPROCALS = {
    Dimension.PER_KELVIN: (Dimension.TEMPERATURE, ""),
    Dimension.PER_PRESSURE: (Dimension.PRESSURE, ""),
    Dimension.PER_PRESSURE_SQUARED: (Dimension.PRESSURE, "2"),
}
# The conventional water column (NIST SP 811) has no temperature, and a density of 1000 kg/m³.
_WATER_DENSITY_KG_M3 = {"4": 999.972, "39.2": 999.972, "60": 999.001, "20": 998.207, "68": 998.207, "conv": 1000.0}
_STANDARD_GRAVITY_M_S2 = 9.80665
_WATER_TEMPERATURE = r"[(,]?(?:@|at)?(?:(4|20)(?:°|deg)?c?|(60|68|39\.2)(?:°|deg)?f?|(conv)(?:entional)?)\)?"
_WATER_COLUMN = re.compile(r'(mm|cm|m|in|ft|")(?:ch(?:es)?)?(?:of)?(?:h2o|water|wc|ws|wg|ca|ce)([(,@a0-9c].*)?')


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).replace("−", "-")
    return re.sub(r"[\s^*·⋅]|(?<=[A-Za-z])\.", "", text)


@cache
def _table(dimension: Dimension) -> dict[str, tuple[str, str]]:
    """Gives the name shown and pint's expression for each spelling, as written and in lower case."""
    exact = {}
    for entry in _SPELLINGS[dimension].split("; "):
        names, expression = entry.split("=")
        for spelling in names.split():
            exact[spelling] = (names.split()[0], expression)
    return {spelling.casefold(): meaning for spelling, meaning in exact.items()} | exact


def _with_prefix(prefix: str, rest: str, dimension: Dimension) -> str | None:
    """Finds the spelling that has just this prefix, and the rest in any case."""
    for spelling in spellings()[dimension]:
        if spelling[0] == prefix and spelling[1:].casefold() == rest.casefold():
            return spelling
    return None


def _looked_up(text: str, dimension: Dimension) -> Unit | None:
    """Case counts only where it tells milli from mega."""
    spelling = text.casefold()
    mega, milli = _with_prefix("M", text[1:], dimension), _with_prefix("m", text[1:], dimension)
    if mega and milli and text[0] in "Mm":
        if text[0] == "m" and text != milli:
            raise BadValueError(f'"{text}" could be mega or milli: write {mega} or {milli}')
        spelling = mega if text[0] == "M" else milli
    if spelling not in _table(dimension):
        return None
    name, expression = _table(dimension)[spelling]
    factor, offset = _sizes()[expression]
    return Unit(name, dimension, factor, offset)


def unit_names(*dimensions: Dimension) -> list[str]:
    return sorted({name for dimension in dimensions for name, _ in _table(dimension).values()})


@cache
def _sizes() -> dict[str, list[float]]:
    sizes: dict[str, list[float]] = json.loads(SIZES_FILE.read_bytes())
    return sizes


def sizes_by_pint() -> str:
    """The text of SIZES_FILE: the factor and offset of size expression."""
    import pint

    registry: Any = pint.UnitRegistry()
    lines = []
    expressions = {expression: dimension for dimension in _SPELLINGS for _, expression in _table(dimension).values()}
    for expression, dimension in expressions.items():
        target = "dimensionless" if dimension.si == "1" else re.sub(r"(\d)$", r"**\1", dimension.si)
        zero, one = (registry.Quantity(value, expression).to(target).magnitude for value in (0.0, 1.0))
        # Rounding sheds the float noise of pint's chain of factors, so that 1 bar is exactly 100000 Pa.
        lines.append(f'"{expression}": {[float(f"{size:.13g}") for size in (one - zero, zero)]}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _water_column(height: str, temperature: str | None) -> Unit:
    stated = re.fullmatch(_WATER_TEMPERATURE, _tidy(temperature or "").casefold())
    if not stated:
        raise BadValueError(
            'a water column needs its reference temperature: add "water column temperature" (4 degC, 20 degC, '
            "60 degF or conventional) to the file, or water_column_temperature to lab.toml"
        )
    metres = parse_unit(height, (Dimension.LENGTH,)).factor
    density_kg_m3 = _WATER_DENSITY_KG_M3[next(filter(None, stated.groups()))]
    return Unit(f"{height}H2O", Dimension.PRESSURE, metres * density_kg_m3 * _STANDARD_GRAVITY_M_S2)


def _pressure(text: str, water: str | None) -> Unit | None:
    if column := _WATER_COLUMN.fullmatch(text.casefold()):
        height, suffix = column.groups()
        is_a_temperature = suffix and re.search("[0-9]|conv", suffix) and not suffix.endswith(("a", "g", "d"))
        if is_a_temperature or not suffix:
            return _water_column(height.replace('"', "in"), suffix or water)
    spelling = re.sub(r"(?i)^(inhg)[(,]?(?:@|at)?([0-9]+)(?:°|deg)?([cf])\)?$", r"\1@\2\3", text)  # as in inHg@60F
    if unit := _looked_up(spelling, Dimension.PRESSURE):
        return unit
    with_mode = re.fullmatch(r"(.{2,12}?)\(?(abs|a|g|d)\)?", text, re.IGNORECASE)
    if with_mode and (unit := _pressure(with_mode[1], water)):
        return unit._replace(mode={"abs": "absolute", "a": "absolute", "g": "gauge"}.get(with_mode[2].casefold()))
    return None


def _reciprocal(text: str, dimension: Dimension, water: str | None) -> Unit | None:
    """Reads such as 1/K, ppm/MPa, per bar or MPa-1."""
    base, power = _RECIPROCALS[dimension]
    match = re.fullmatch(rf"(?:(1|ppm|)/|per)(.+){power}|(.+)-{power or 1}", text, re.IGNORECASE)
    if not match:
        return None
    numerator, denominator = match[1] or "", match[2] or match[3]
    unit = _find(denominator, base, water)
    if not unit:
        return None
    scale = 1e-6 if numerator.lower() == "ppm" else 1.0
    return Unit(f"1/{unit.name}{power}", dimension, scale / unit.factor ** int(power or 1))


def _find(text: str, dimension: Dimension, water: str | None) -> Unit | None:
    if dimension is Dimension.PRESSURE:
        return _pressure(text, water)
    if dimension is Dimension.NUMBER:
        return Unit("", dimension, 1.0) if text in ("", "1", "-") else None
    if dimension in _RECIPROCALS:
        return _reciprocal(text, dimension, water)
    return _looked_up(text, dimension)


@lru_cache(maxsize=4096)
def parse_unit(text: str, dimensions: tuple[Dimension, ...], water: str | None = None) -> Unit:
    """The unit that `text` spells, which must have one of `dimensions`. `water` is a water column's temperature."""
    tidy = _tidy(text)[:40]
    for dimension in dimensions:
        if unit := _find(tidy, dimension, water):
            return unit
    wanted = dimensions[0]
    if wanted is Dimension.NUMBER:
        raise BadValueError(f'a plain number is expected here, without "{text}"')
    names = dict.fromkeys(name for name, _ in _table(wanted).values()) if wanted in _SPELLINGS else [wanted.si]
    examples = ", ".join(list(names)[:8])
    if not tidy:
        raise BadValueError(f"the unit is missing: add a unit of {wanted.label} ({examples})")
    advice = f"use a unit of {wanted.label} ({examples})"
    for dimension in Dimension:
        if _find(tidy, dimension, "20"):
            raise BadValueError(f'"{text}" is a unit of {dimension.label}: {advice}')
    raise BadValueError(f'"{text}" is not a unit that crossfloat knows: {advice}, or map it under [units] in lab.toml')


def parse_signal_per_pressure(text: str, water: str | None = None) -> tuple[Unit, Unit]:
    """The two halves of a transmission coefficient's unit, such as (mV/V)/bar."""
    signal, _, pressure = text.rpartition("/")
    return parse_unit(signal.strip("() "), SIGNALS), parse_unit(pressure, (Dimension.PRESSURE,), water)


@cache
def spellings() -> dict[Dimension, list[str]]:
    """Lists the units for the manual."""
    return {
        dimension: [name for entry in entries.split("; ") for name in entry.partition("=")[0].split()]
        for dimension, entries in _SPELLINGS.items()
    }
