"""The pressure of a load, and the load for a pressure. Both are `pressure` runs on the bench."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from flows.bench import Bench
from runfiles.frames import instrument_key
from runfiles.text.dates import parse_date
from runfiles.text.values import look_up, parse_option
from schemas.conditions import NOMINAL
from schemas.errors import BadValueError, CrossfloatError, RefusedError
from schemas.kinds import KINDS
from schemas.text import run_file
from schemas.units import Unit
from transforms.balance.planning import OutOfReachError, floating_parts, plan_load, weights_on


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

    def _points(self, loads: Sequence[list[str]], trims_kg: Sequence[float]) -> pl.DataFrame:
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

    def load_for(self, wanted: str, base: str) -> tuple[str, str]:
        """Returns the load and trim that give the pressure `wanted`. `base` is what is always on the piston."""
        (target_pa, unit), always = self._target(wanted), [name.strip() for name in base.split("+")]
        try:
            load, trim_kg = plan_load(self._points, self._weights(), always, target_pa)
        except OutOfReachError as limit:
            reach = f"{limit.pressure_pa / unit.factor:.7g} {unit.name}"
            raise CrossfloatError(f"{wanted} is out of reach: {limit.what} {reach}") from None
        return "+".join(load), "" if trim_kg is None else f"{1e3 * trim_kg:.4f} g"
