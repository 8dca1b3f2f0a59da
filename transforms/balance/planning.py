"""Which weights to load for a wanted pressure."""

import re
from collections.abc import Mapping
from datetime import date
from itertools import takewhile

import numpy as np
import polars as pl

from schemas.runs import Context

PISTON = r"p|p ?[&/] ?c|.*(\bpist[oó]ne?|kolben|\bplunger)([\W_0-9].*)?"
_FLOATING_PARTS = re.compile(rf"{PISTON}|c|.*\b(carrier|tare|bell|hanger|table)\b.*", re.IGNORECASE)
_STEPS = 200_000  # sums nearer than the wanted pressure over this count as one


def weights_on(context: Context, day: date) -> list[str]:
    """The names on the latest certificate, up to `day`, that lists weights. `context` is of one instrument."""
    listing = context.certificates.filter("has_weights", pl.col("certificate_date") <= day)
    latest = (
        listing.sort("certificate_date", pl.col("condition").eq_missing("as left")).tail(1).select("certificate_id")
    )
    return context.weights.join(latest, on="certificate_id").sort("point")["weight"].to_list()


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
    """From below or from above."""
    left_off = best_subset(dict(reversed(list(sizes.items()))), sum(sizes.values()) - room)
    sides = (best_subset(sizes, room), [name for name in sizes if name not in left_off])
    return min(sides, key=lambda load: abs(sum(sizes[name] for name in load) - room))
