"""Which weights to load for a wanted pressure."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import takewhile

import numpy as np
import polars as pl

from schemas.errors import CrossfloatError
from schemas.runs import Context

PISTON = r"p|p ?[&/] ?c|.*(\bpist[oó]ne?|kolben|\bplunger)([\W_0-9].*)?"
_FLOATING_PARTS = re.compile(rf"{PISTON}|c|.*\b(carrier|tare|bell|hanger|table)\b.*", re.IGNORECASE)
_STEPS = 200_000  # sums nearer than the wanted pressure over this count as one
_PROBE_KG = 1e-3
_LARGEST_TRIM = 0.02  # of the load, once every weight is on
# Gives `pressure_pa` and `mass_kg` for each load with each trim, or raises CrossfloatError.
Generate = Callable[[Sequence[list[str]], Sequence[float]], pl.DataFrame]


@dataclass
class OutOfReachError(Exception):
    what: str
    pressure_pa: float


def weights_on(context: Context, day: date) -> list[str]:
    """The names on the latest certificate, up to `day`, that lists weights. `context` is of one instrument."""
    listing = context.certificates.filter("has_weights", pl.col("certificate_date") <= day)
    latest = (
        listing.sort("certificate_date", pl.col("condition").eq_missing("as left")).tail(1).select("certificate_id")
    )
    return (
        context.weights.filter(pl.col("parts").is_null())
        .join(latest, on="certificate_id")
        .sort("point")["weight"]
        .to_list()
    )


def floating_parts(names: list[str]) -> list[str]:
    """The parts that are named like a piston or a carrier. After A and B, C is a weight like them."""
    lettered = {"a", "b"} <= set(takewhile(lambda name: name != "c", map(str.lower, names)))
    return [name for name in names if _FLOATING_PARTS.fullmatch(name) and not (lettered and name.lower() == "c")]


def best_subset(sizes: Mapping[str, float], room: float) -> list[str]:
    """The weights whose sizes come nearest to `room` from below; among equals, those that come first."""
    sums, chosen = np.zeros(1), np.zeros(1, dtype=object)
    for index, size in enumerate(sizes.values() if room > 0 else ()):
        fits = sums + size <= room
        sums, chosen = np.concatenate([sums, sums[fits] + size]), np.concatenate([chosen, chosen[fits] + (1 << index)])
        _, first = np.unique(np.round(sums / room * _STEPS), return_index=True)
        sums, chosen = sums[first], chosen[first]
    return [name for index, name in enumerate(sizes) if chosen[-1] >> index & 1]


def nearest_subset(sizes: Mapping[str, float], room: float) -> list[str]:
    """Finds the weights whose sizes come nearest to `room`, from below or from above."""
    left_off = best_subset(dict(reversed(list(sizes.items()))), sum(sizes.values()) - room)
    sides = (best_subset(sizes, room), [name for name in sizes if name not in left_off])
    return min(sides, key=lambda load: abs(sum(sizes[name] for name in load) - room))


def _each_alone(generate: Generate, always: list[str], free: list[str]) -> tuple[list[str], pl.DataFrame]:
    """Returns the weights that can be put on, and the points of none and of each. One may pull below vacuum alone."""
    try:
        return free, generate([always, *([*always, name] for name in free)], [0.0])
    except CrossfloatError:
        points = {"": generate([always], [0.0])}
    for name in free:
        with suppress(CrossfloatError):
            points[name] = generate([[*always, name]], [0.0])
    return list(points)[1:], pl.concat(points.values())


def plan_load(
    generate: Generate, names: list[str], always: list[str], target_pa: float
) -> tuple[list[str], float | None]:
    """Returns the weights and the trim in kg that give the pressure. Weights marked in pressure take no trim."""
    free, alone = _each_alone(generate, always, [name for name in names if name.lower() not in map(str.lower, always)])
    least_pa, *singly_pa = alone["pressure_pa"]
    sign = 1 if (singly_pa[0] - least_pa if singly_pa else least_pa) > 0 else -1  # a negative gauge pressure falls
    sizes = {name: sign * (each - least_pa) for name, each in zip(free, singly_pa, strict=True)}
    if (room := sign * (target_pa - least_pa)) < 0:
        raise OutOfReachError(f"{'+'.join(always)} alone gives", least_pa)
    if alone["mass_kg"].has_nulls():
        if room > sum(sizes.values()) + min(sizes.values(), default=0.0) / 2:
            raise OutOfReachError("all weights together give", least_pa + sign * sum(sizes.values()))
        return always + nearest_subset(sizes, room), None
    room *= 1 + 1e-3  # the distortion is not yet counted
    while True:
        chosen = best_subset(sizes, room)
        load = always + [name for name in names if name in chosen]
        points = generate([load], [0.0, _PROBE_KG])
        bare_pa, probed_pa = points["pressure_pa"]
        kg_per_pa = _PROBE_KG / (probed_pa - bare_pa)
        if (trim_kg := (target_pa - bare_pa) * kg_per_pa) >= 0 or not chosen:
            break
        room = sum(sizes[name] for name in chosen) * (1 - 2e-5)
    if len(chosen) == len(free) and trim_kg > _LARGEST_TRIM * points["mass_kg"][0]:
        raise OutOfReachError("all weights together give", bare_pa)
    trim_kg += (target_pa - generate([load], [trim_kg])["pressure_pa"][0]) * kg_per_pa
    return load, max(trim_kg, 0.0)
