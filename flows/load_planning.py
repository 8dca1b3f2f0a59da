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
        text = run_file({"kind": "pressure", **self.keys}, ("load", "trim"), loads)
        try:
            return self.bench.evaluate_text(text, "")
        except RefusedError as refusal:
            # The user wrote no file, so its lines mean nothing, and a fault of several loads is told once.
            faults = dict.fromkeys(replace(fault, line=None).describe("") for fault in refusal.faults)
            advice = 'Any key of a pressure run can be given as --set "key=value".'
            raise CrossfloatError("\n".join([*faults, advice])) from None

    def _points(self, loads: Sequence[list[str]], trims_kg: Sequence[float]) -> pl.DataFrame:
        """One row for each load with each trim."""
        rows = [("+".join(load), f"{trim:.10f} kg") for load in loads for trim in trims_kg]
        return self.generate(rows)["pressure_points"]

    @property
    def _weight_set(self) -> str:
        """The instrument whose certificate lists the weights."""
        return self.keys.get("weights", self.keys["instrument"])

    def _weight_names(self) -> list[str]:
        context = self.bench.certificates(instrument_key(self._weight_set, self.bench.lab))
        try:
            day = parse_date(self.keys["date"], self.bench.lab.settings.date_order)
        except BadValueError as error:
            raise CrossfloatError(str(error)) from None
        names = weights_on(context, day)
        if not names:
            raise CrossfloatError(
                f"no certificate of {self._weight_set} dated on or before {self.keys['date']} lists weights: "
                "add one, or name a set with --weights"
            )
        return names

    def always_on(self) -> str:
        """The weights that are named like a piston or a carrier, or else the first on the balance's certificate."""
        names = self._weight_names()
        if parts := floating_parts(names):
            return "+".join(parts)
        lab = self.bench.lab
        is_lent = instrument_key(self._weight_set, lab) != instrument_key(self.keys["instrument"], lab)
        if is_lent:  # such a set may have no piston
            raise CrossfloatError(
                f"no weight of {self._weight_set} is named like a piston: say with --base which are always on"
            )
        return names[0]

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
        target_pa, unit = self._target(wanted)
        always_on = [name.strip() for name in base.split("+")]
        try:
            load, trim_kg = plan_load(self._points, self._weight_names(), always_on, target_pa)
        except OutOfReachError as limit:
            reach = f"{limit.pressure_pa / unit.factor:.7g} {unit.name}"
            raise CrossfloatError(f"{wanted} is out of reach: {limit.what} {reach}") from None
        trim = "" if trim_kg is None else f"{1e3 * trim_kg:.4f} g"
        return "+".join(load), trim
