"""The pressure of a load, and the load for a pressure. Both are `pressure` runs on the bench."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from flows.bench import Bench
from runfiles.dates import parse_date
from runfiles.frames import instrument_key
from runfiles.values import parse_option
from schemas.conditions import NOMINAL
from schemas.errors import BadValueError, CrossfloatError, RefusedError
from schemas.text import run_file
from transforms.balance.planning import best_subset, floating_parts, weights_on

_PROBE_KG = 1e-3
_LARGEST_TRIM = 0.02  # of the load, once every weight is on


@dataclass
class Balance:
    """`keys` are those of a `pressure` run file, with at least its instrument and date."""

    bench: Bench
    keys: dict[str, str]

    def generate(self, loads: Sequence[tuple[str, str]]) -> dict[str, pl.DataFrame]:
        """Each load is weight names and a trim with its unit."""
        try:
            return self.bench.evaluate_text(run_file({"kind": "pressure", **self.keys}, ("load", "trim"), loads), "")
        except RefusedError as refusal:
            lines = dict.fromkeys(replace(fault, line=None).describe("") for fault in refusal.faults)
            raise CrossfloatError(
                "\n".join([*lines, 'Any key of a pressure run can be given as --set "key=value".'])
            ) from None

    def _points(self, loads: Sequence[list[str]], trims_kg: Sequence[float] = (0.0,)) -> pl.DataFrame:
        return self.generate([("+".join(load), f"{trim:.10f} kg") for load in loads for trim in trims_kg])[
            "pressure_points"
        ]

    def _weights(self) -> list[str]:
        owner = self.keys.get("weights", self.keys["instrument"])
        context = self.bench.certificates(instrument_key(owner, self.bench.lab))
        if not (names := weights_on(context, parse_date(self.keys["date"], self.bench.lab.settings.date_order))):
            raise CrossfloatError(
                f"no certificate of {owner} dated on or before {self.keys['date']} lists weights: "
                "add one, or name a set with --weights"
            )
        return names

    def load_for(self, wanted: str, base: str | None) -> tuple[str, str]:
        """The load and trim that give the pressure `wanted`. `base` is what is always on the piston."""
        try:
            target_pa, unit = parse_option(NOMINAL, wanted, self.bench.lab)
            names = self._weights()
        except BadValueError as error:
            raise CrossfloatError(str(error)) from None
        always = [name.strip() for name in base.split("+")] if base else floating_parts(names)
        free = [name for name in names if name.lower() not in map(str.lower, always)]
        alone = self._points([always, *([*always, name] for name in free)])
        least, *singly = alone["pressure_pa"]
        sign = (
            1 if (singly[0] - least if singly else least) > 0 else -1
        )  # a negative gauge pressure falls with the load
        sizes = {name: sign * (each - least) for name, each in zip(free, singly, strict=True)}
        room = sign * (target_pa - least)
        if room < 0:
            raise CrossfloatError(
                f"{wanted} is out of reach: {'+'.join(always)} alone gives {least / unit.factor:.7g} {unit.name}"
            )
        marked = alone["mass_kg"].has_nulls()  # such weights take no trim, so the nearest load must do
        room += min(sizes.values(), default=0.0) / 2 if marked else 1e-3 * room  # the distortion is not yet counted
        while True:
            chosen = best_subset(sizes, room)
            load = [name for name in names if name in chosen]
            if marked:
                return "+".join(always + load), ""
            (bare, probed), mass = (
                (points := self._points([always + load], (0.0, _PROBE_KG)))["pressure_pa"],
                points["mass_kg"][0],
            )
            if (trim := (target_pa - bare) / (probed - bare) * _PROBE_KG) >= 0 or not chosen:
                break
            room = sum(sizes[name] for name in chosen) * (1 - 2e-5)
        if len(chosen) == len(free) and trim > _LARGEST_TRIM * mass:
            raise CrossfloatError(
                f"{wanted} is out of reach: all weights together give {bare / unit.factor:.7g} {unit.name}"
            )
        trim += (target_pa - self._points([always + load], (trim,))["pressure_pa"][0]) / (probed - bare) * _PROBE_KG
        return "+".join(always + load), f"{1e3 * max(trim, 0.0):.4f} g"
