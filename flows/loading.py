"""The pressure of a load, and the load for a pressure. Both are `pressure` runs on the bench."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import polars as pl

from flows.bench import Bench
from runfiles.dates import parse_date
from runfiles.frames import instrument_key
from runfiles.values import look_up, parse_option
from schemas.conditions import NOMINAL
from schemas.errors import BadValueError, CrossfloatError, RefusedError
from schemas.kinds import KINDS
from schemas.text import run_file
from schemas.units import Unit
from transforms.balance.planning import best_subset, floating_parts, nearest_subset, weights_on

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

    @property
    def _owner(self) -> str:
        return self.keys.get("weights", self.keys["instrument"])

    def _weights(self) -> list[str]:
        context = self.bench.certificates(instrument_key(self._owner, self.bench.lab))
        try:
            day = parse_date(self.keys["date"], self.bench.lab.settings.date_order)
        except BadValueError as error:
            raise CrossfloatError(str(error)) from None
        if not (names := weights_on(context, day)):
            raise CrossfloatError(
                f"no certificate of {self._owner} dated on or before {self.keys['date']} lists weights: "
                "add one, or name a set with --weights"
            )
        return names

    def always_on(self) -> str:
        """Where no name tells, it is the first on the balance's own certificate. A lent set may have no piston."""
        names = self._weights()
        own, used = (instrument_key(name, self.bench.lab) for name in (self.keys["instrument"], self._owner))
        if not (parts := floating_parts(names)) and used != own:
            raise CrossfloatError(
                f"no weight of {self._owner} is named like a piston: say with --base which are always on"
            )
        return "+".join(parts or names[:1])

    def _target(self, wanted: str) -> tuple[float, Unit]:
        try:
            target_pa, unit = parse_option(NOMINAL, wanted, self.bench.lab)
        except BadValueError as error:
            raise CrossfloatError(str(error)) from None
        mode = look_up(KINDS["pressure"].by_column["mode"].choices, self.keys.get("mode", ""), self.bench.lab)
        if unit.mode and mode and (unit.mode == "absolute") != (mode == "absolute"):
            raise CrossfloatError(f"{wanted} is {unit.mode} pressure, but the mode is {mode}: mend it, or --mode")
        return target_pa, unit

    def _each_alone(self, always: list[str], free: list[str]) -> tuple[list[str], pl.DataFrame]:
        """The weights that can be put on, and the points of none and of each. One may pull below vacuum by itself."""
        try:
            return free, self._points([always, *([*always, name] for name in free)])
        except CrossfloatError:
            points = {"": self._points([always])}
        for name in free:
            with suppress(CrossfloatError):
                points[name] = self._points([[*always, name]])
        return list(points)[1:], pl.concat(points.values())

    def load_for(self, wanted: str, base: str) -> tuple[str, str]:
        """The load and trim that give the pressure `wanted`. `base` is what is always on the piston."""
        (target_pa, unit), names = self._target(wanted), self._weights()
        always = [name.strip() for name in base.split("+")]
        free, alone = self._each_alone(always, [name for name in names if name.lower() not in map(str.lower, always)])
        least, *singly = alone["pressure_pa"]

        def beyond(most_pa: float) -> CrossfloatError:
            most = f"{most_pa / unit.factor:.7g} {unit.name}"
            return CrossfloatError(f"{wanted} is out of reach: all weights together give {most}")

        sign = (
            1 if (singly[0] - least if singly else least) > 0 else -1
        )  # a negative gauge pressure falls with the load
        sizes = {name: sign * (each - least) for name, each in zip(free, singly, strict=True)}
        room = sign * (target_pa - least)
        if room < 0:
            raise CrossfloatError(
                f"{wanted} is out of reach: {'+'.join(always)} alone gives {least / unit.factor:.7g} {unit.name}"
            )
        if alone["mass_kg"].has_nulls():  # marked weights take no trim, so the nearest load must do
            if room > sum(sizes.values()) + min(sizes.values(), default=0.0) / 2:
                raise beyond(least + sign * sum(sizes.values()))
            return "+".join(always + nearest_subset(sizes, room)), ""
        room *= 1 + 1e-3  # the distortion is not yet counted
        while True:
            chosen = best_subset(sizes, room)
            load = [name for name in names if name in chosen]
            (bare, probed), mass = (
                (points := self._points([always + load], (0.0, _PROBE_KG)))["pressure_pa"],
                points["mass_kg"][0],
            )
            if (trim := (target_pa - bare) / (probed - bare) * _PROBE_KG) >= 0 or not chosen:
                break
            room = sum(sizes[name] for name in chosen) * (1 - 2e-5)
        if len(chosen) == len(free) and trim > _LARGEST_TRIM * mass:
            raise beyond(bare)
        trim += (target_pa - self._points([always + load], (trim,))["pressure_pa"][0]) / (probed - bare) * _PROBE_KG
        return "+".join(always + load), f"{1e3 * max(trim, 0.0):.4f} g"
