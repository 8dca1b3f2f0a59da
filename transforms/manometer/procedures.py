"""What each procedure asks of a run: those of cg-17 §5, and those that the lab declares."""

from typing import NamedTuple

import polars as pl

from schemas.fields import TERMS, Terms
from schemas.settings import Lab
from transforms.common import attach

GUIDE = "EURAMET cg-17"


class _Procedure(NamedTuple):
    series: tuple[int, ...]  # the numbers of those that are read at every point
    least_points: int | None = None
    least_repeated: int | None = None  # the points at which M3 and M5 are read
    floor: Terms = Terms()
    guide: str | None = None
    method: str | None = None


_BUILT_IN = {
    "basic": _Procedure((1, 2), least_points=6, least_repeated=2, floor=Terms(of_span=0.002), guide=GUIDE),  # §5.2.1
    "standard": _Procedure((1, 2), least_points=11, least_repeated=4, floor=Terms(of_span=0.0005), guide=GUIDE),
    "comprehensive": _Procedure((1, 2, 3, 4, 5, 6), least_points=11, guide=GUIDE),
    "initial check": _Procedure((1,), least_points=3, guide=GUIDE),  # §5.4.2.1
    "custom": _Procedure((1,)),
}
_COLUMNS = pl.Schema(
    {
        "procedure": pl.String(),
        "whole_series": pl.Int64(),  # as a set of bits: see sequence.py
        "wanted": pl.Int64(),
        "wanted_repeated": pl.Int64(),
        "procedure_floor": TERMS,
        "guide": pl.String(),
        "method": pl.String(),
    }
)


def _declared_by(lab: Lab) -> dict[str, _Procedure]:
    return {
        name: _Procedure(
            series=tuple(declared.series_numbers),
            least_points=declared.least_points,
            floor=lab.procedure_floors.get(name, Terms()),
            method=declared.method or None,
        )
        for name, declared in lab.settings.procedures.items()
    }


def with_procedure(runs: pl.DataFrame, lab: Lab) -> pl.DataFrame:
    """Adds what each run's procedure asks for. `runs` has the `span_pa`, which turns a "% FS" into a constant."""
    rows = [
        {
            "procedure": name,
            "whole_series": sum(2**number for number in procedure.series),
            "wanted": procedure.least_points,
            "wanted_repeated": procedure.least_repeated,
            "procedure_floor": procedure.floor._asdict(),
            "guide": procedure.guide,
            "method": procedure.method,
        }
        for name, procedure in (_BUILT_IN | _declared_by(lab)).items()
    ]
    runs = attach(runs, pl.DataFrame(rows, _COLUMNS), "procedure")
    constant = pl.field("constant") + pl.field("of_span") * pl.col("span_pa")
    return runs.with_columns(pl.col("procedure_floor").struct.with_fields(constant=constant))
