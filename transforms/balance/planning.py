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
    in_order = listing.sort("certificate_date", pl.col("condition").eq_missing("as left"))
    latest = in_order.tail(1).select("certificate_id")
    single_weights = context.weights.filter(pl.col("parts").is_null())
    return single_weights.join(latest, on="certificate_id").sort("point")["weight"].to_list()


def floating_parts(names: list[str]) -> list[str]:
    """The parts that are named like a piston or a carrier. After A and B, C is a weight like them."""
    before_c = set(takewhile(lambda name: name != "c", map(str.lower, names)))
    parts = [name for name in names if _FLOATING_PARTS.fullmatch(name)]
    if {"a", "b"} <= before_c:
        return [name for name in parts if name.lower() != "c"]
    return parts


def best_subset(sizes: Mapping[str, float], room: float) -> list[str]:
    """The weights whose sizes come nearest to `room` from below; among equals, those that come first."""
    if room <= 0:
        return []
    # Every sum that can be reached, rising, and its weights as the bits of an integer.
    sums, subsets = np.zeros(1), np.zeros(1, dtype=object)
    for index, size in enumerate(sizes.values()):
        fits = sums + size <= room
        sums = np.concatenate([sums, sums[fits] + size])
        subsets = np.concatenate([subsets, subsets[fits] + (1 << index)])
        _, first = np.unique(np.round(sums / room * _STEPS), return_index=True)
        sums, subsets = sums[first], subsets[first]
    return [name for index, name in enumerate(sizes) if subsets[-1] & (1 << index)]


def nearest_subset(sizes: Mapping[str, float], room: float) -> list[str]:
    """Finds the weights whose sizes come nearest to `room`, from below or from above."""
    from_below = best_subset(sizes, room)
    left_off = best_subset(dict(reversed(list(sizes.items()))), sum(sizes.values()) - room)
    from_above = [name for name in sizes if name not in left_off]
    return min(from_below, from_above, key=lambda load: abs(sum(sizes[name] for name in load) - room))


def _each_alone(generate: Generate, always: list[str], free: list[str]) -> tuple[list[str], pl.DataFrame]:
    """Returns the weights that can be put on, and the points of none and of each. One may pull below vacuum alone."""
    with suppress(CrossfloatError):
        return free, generate([always, *([*always, name] for name in free)], [0.0])
    bare, usable = generate([always], [0.0]), {}
    for name in free:
        with suppress(CrossfloatError):
            usable[name] = generate([[*always, name]], [0.0])
    return list(usable), pl.concat([bare, *usable.values()])


def _trimmed_load(
    generate: Generate, always: list[str], sizes: Mapping[str, float], room: float, target_pa: float
) -> tuple[list[str], float]:
    """Finds the heaviest load that stays short of the pressure, and the trim in kg that makes up the rest."""
    room *= 1 + 1e-3  # the distortion is not yet counted
    while True:
        chosen = best_subset(sizes, room)
        load = always + chosen
        points = generate([load], [0.0, _PROBE_KG])
        bare_pa, probed_pa = points["pressure_pa"]
        kg_per_pa = _PROBE_KG / (probed_pa - bare_pa)
        trim_kg = (target_pa - bare_pa) * kg_per_pa
        if trim_kg >= 0 or not chosen:
            break
        room = sum(sizes[name] for name in chosen) * (1 - 2e-5)  # too heavy, so try the next lighter
    if len(chosen) == len(sizes) and trim_kg > _LARGEST_TRIM * points["mass_kg"][0]:
        raise OutOfReachError("all weights together give", bare_pa)
    trim_kg += (target_pa - generate([load], [trim_kg])["pressure_pa"][0]) * kg_per_pa
    return load, max(trim_kg, 0.0)


def plan_load(
    generate: Generate, names: list[str], always: list[str], target_pa: float
) -> tuple[list[str], float | None]:
    """Returns the weights and the trim in kg that give the pressure. Weights marked in pressure take no trim."""
    already_on = {name.lower() for name in always}
    free, alone = _each_alone(generate, always, [name for name in names if name.lower() not in already_on])
    least_pa, *singly_pa = alone["pressure_pa"]
    first_step_pa = singly_pa[0] - least_pa if singly_pa else least_pa
    sign = 1 if first_step_pa > 0 else -1  # a negative gauge pressure falls with the load
    sizes = {name: sign * (pressure_pa - least_pa) for name, pressure_pa in zip(free, singly_pa, strict=True)}
    room = sign * (target_pa - least_pa)
    if room < 0:
        raise OutOfReachError(f"{'+'.join(always)} alone gives", least_pa)
    marked_in_pressure = alone["mass_kg"].has_nulls()
    if not marked_in_pressure:
        return _trimmed_load(generate, always, sizes, room, target_pa)
    if room > sum(sizes.values()) + min(sizes.values(), default=0.0) / 2:
        raise OutOfReachError("all weights together give", least_pa + sign * sum(sizes.values()))
    return always + nearest_subset(sizes, room), None
