"""Collects what a batch's evaluation has to say beside its results: refusals, findings and the standards relied on."""

from collections import defaultdict
from collections.abc import Iterator
from string import Formatter
from typing import Any, NamedTuple

import polars as pl

from schemas.b12 import B12_TAKEN
from schemas.errors import Code
from schemas.findings import omissions
from schemas.findings.finding import Finding, Phrase, StoredFinding, Values, Wording
from schemas.findings.general import DATED_CERTIFICATE, NUMBERED_CERTIFICATE
from schemas.findings.table import findings_frame
from schemas.results import RUN_REFERENCES
from transforms.influences import Influence, Omission, RoughSize, Span, influence_of, rough_size

ALWAYS = pl.lit(True)
NEGLIGIBLE = omissions.NEGLIGIBLE


class Refusal(NamedTuple):
    run: int
    message: str
    field: str
    line: int | None
    series: int
    code: Code


class _Lack(NamedTuple):
    """Where nobody stated an influence."""

    field: str
    on_reference_certificate: bool

    def phrase(self, influence: Influence, size: RoughSize) -> Values:
        phrase = omissions.INFLUENCE_OF_REFERENCE if self.on_reference_certificate else omissions.INFLUENCE
        return phrase.of(key=self.field, typical=influence.typical, size=size.phrase())


def _holds_anywhere(frame: pl.DataFrame, where: pl.Expr) -> bool:
    return not frame.is_empty() and frame.select(where.any()).item()


def phrase_column(phrase: Phrase, **values: pl.Expr) -> pl.Expr:
    """`Phrase.of` for each row. A value that is not given is the column of that name."""
    columns = {name: pl.col(name) for name in sorted(phrase.placeholders)}
    fields = {"phrase": pl.lit(phrase.name), **columns, **values}
    return pl.struct(value.alias(name) for name, value in fields.items())


def certificate_phrase(number: pl.Expr, date: pl.Expr, instrument: pl.Expr) -> pl.Expr:
    """Names a certificate by its number, or else by its date. It is null where there is no certificate."""
    values = {"number": number, "date": date, "instrument": instrument}
    return (
        pl.when(number.is_not_null())
        .then(phrase_column(NUMBERED_CERTIFICATE, **values))
        .when(date.is_not_null())
        .then(phrase_column(DATED_CERTIFICATE, **values))
    )


class Notes:
    """Each method takes a frame with the column `run`, and most take a condition on its rows.

    A refusal's message is a template over the columns of those rows, with the formats that a finding's has.
    """

    def __init__(self, runs: pl.DataFrame, has_sheet_results: bool = False) -> None:
        known = runs.filter(pl.col("pressure_unit").is_not_null()).select("run", "pressure_unit", "pressure_unit_pa")
        self._units = {run: (name, factor) for run, name, factor in known.iter_rows()}
        self.offered: list[pl.DataFrame] = []
        self._has_sheet_results = has_sheet_results
        self.refusals: list[Refusal] = []
        self._findings: list[tuple[int, StoredFinding]] = []
        self._omitted: dict[tuple[int, Finding], dict[_Lack, Omission]] = defaultdict(dict)
        self._spans: dict[int, Span] = {}
        self._references: list[pl.DataFrame] = []
        self._rows_outside_certified_range: set[int] = set()
        self._b12_taken = [pl.DataFrame(schema={"run": pl.Int32, **B12_TAKEN.dtypes})]
        self._barometers = [pl.DataFrame(schema={"run": pl.Int32, "barometer_pa": pl.Float64})]

    def refuse(
        self,
        frame: pl.DataFrame,
        where: pl.Expr,
        field: str,
        message: str,
        once: bool = False,
        code: Code = Code.NOT_EVALUATED,
    ) -> None:
        """Refuses the run of each row that matches; with `once`, only its first such row is reported."""
        if not _holds_anywhere(frame, where):
            return
        placeholders = {name for _, name, _, _ in Formatter().parse(message) if name}
        place = {"run", "line", "series_column"} & set(frame.columns)
        rows = frame.filter(where).select(placeholders | place)
        if once:
            rows = rows.unique("run", keep="first", maintain_order=True)
        for row in rows.iter_rows(named=True):
            text = Wording(*self._unit_of(row["run"])).fill(message, row) if placeholders else message
            self.refusals.append(Refusal(row["run"], text, field, row.get("line"), row.get("series_column", 0), code))

    def require(self, frame: pl.DataFrame, where: pl.Expr, field: str, advice: str) -> None:
        """Refuses runs that lack something."""
        self.refuse(frame, where, field, f"missing: {advice}", once=True)

    def remark(
        self,
        frame: pl.DataFrame,
        where: pl.Expr,
        finding: Finding,
        /,
        once_per: str = "run",
        **values: Any,
    ) -> None:
        """Makes the finding of the first row that matches in each run, or for each value of `once_per` in it.

        `values` are constants or expressions. Any other value that the finding needs is the column of that name.
        """
        if not _holds_anywhere(frame, where):
            return
        computed = {name: value for name, value in values.items() if isinstance(value, pl.Expr)}
        constants = {name: value for name, value in values.items() if name not in computed}
        varying = sorted(finding.placeholders - set(constants))
        is_first = pl.struct(*{"run", once_per}).is_first_distinct()
        rows = frame.lazy().with_columns(_matches=where, **computed).filter("_matches").filter(is_first)
        matching = rows.select(*{"run", *varying}).collect()
        if not varying and not finding.shows_pressure:
            stored = finding.of(**constants)
            self._findings += [(run, stored) for run in matching["run"].to_list()]
            return
        for row in matching.iter_rows(named=True):
            row_values = constants | {name: row[name] for name in varying}
            if finding.shows_pressure:
                row_values["pressure_unit"], row_values["pressure_unit_pa"] = self._unit_of(row["run"])
            self._findings.append((row["run"], finding.of(**row_values)))

    def _unit_of(self, run: int) -> tuple[str, float]:
        """The name of the run's unit of pressure, and its size in pascals."""
        return self._units.get(run, ("Pa", 1.0))

    def omit(
        self,
        frame: pl.DataFrame,
        where: pl.Expr,
        field: str,
        finding: Finding = omissions.NOT_STATED,
        on_reference_certificate: bool = False,
    ) -> None:
        """Records that the budget lacks a term because nobody stated `field`, and how large that term might be."""
        if not _holds_anywhere(frame, where):
            return
        influence, lack = influence_of(field, frame), _Lack(field, on_reference_certificate)
        sizes = frame.filter(where).with_columns(_relative=influence.relative, _pa=influence.pascals)
        largest = sizes.group_by("run").agg(pl.col("_relative", "_pa").max().fill_null(0.0))
        for run, relative, pascals in largest.iter_rows():
            of_run = self._omitted[run, finding]
            before = of_run.get(lack, Omission(influence, 0.0, 0.0))
            of_run[lack] = Omission(influence, max(relative, before.relative), max(pascals, before.pascals))

    def measure_by(self, frame: pl.DataFrame, pressure: str) -> None:
        """Records the pressures with which the sizes of omitted terms are compared."""
        size = pl.col(pressure).abs()
        under_pressure = frame.select("run", pressure).filter(size > 1e-3 * size.max().over("run"))
        ends = under_pressure.group_by("run").agg(low=size.min(), high=size.max())
        self._spans |= {run: Span(low, high) for run, low, high in ends.iter_rows()}

    def rely(self, frame: pl.DataFrame, role: str, key: str) -> None:
        """Records the standard in column `key`, and its certificate, as behind each run of `frame`."""
        used = frame.select("run", role=pl.lit(role), reference_key=key, certificate_run_id="certificate_id")
        self._references.append(RUN_REFERENCES.conform(used.drop_nulls("reference_key"), "run"))

    def mark_outside_certified_range(self, frame: pl.DataFrame) -> None:
        """Records that a standard was beyond its certified range in each `row` of `frame`."""
        self._rows_outside_certified_range.update(frame["row"])

    def is_outside_certified_range(self) -> pl.Expr:
        """Tells those rows in any frame with the column `row`."""
        return pl.col("row").is_in(list(self._rows_outside_certified_range))

    def take_b12(self, rows: pl.DataFrame) -> None:
        """Records the B12 that each run's budget took from each standard."""
        self._b12_taken.append(B12_TAKEN.conform(rows, "run"))

    def b12_taken(self) -> pl.DataFrame:
        return pl.concat(self._b12_taken)

    def bridge(self, frame: pl.DataFrame) -> None:
        """Records what the barometer added to the standard's pressures."""
        self._barometers.append(frame.select("run", pl.col("barometer_pa").cast(pl.Float64)).drop_nulls())

    @property
    def wants_offers(self) -> bool:
        return self._has_sheet_results

    def offer(self, frame: pl.DataFrame, quantity: str, column: str) -> None:
        """Gives each row's value of a quantity that a sheet may have worked out too."""
        if self._has_sheet_results:
            self.offered.append(frame.select("run", "line", quantity=pl.lit(quantity), found=column))

    def accepted(self, frame: pl.DataFrame) -> pl.DataFrame:
        """`frame` without the runs refused so far."""
        refused = list({refusal.run for refusal in self.refusals})
        return frame.filter(~pl.col("run").is_in(refused)) if refused else frame

    def _omissions(self) -> Iterator[tuple[int, StoredFinding]]:
        """One finding lists all that a run lacks, and one all that is taken as negligible."""
        worded: dict[tuple[Finding, tuple[tuple[_Lack, RoughSize], ...]], StoredFinding] = {}  # most runs are alike
        for (run, finding), omitted in self._omitted.items():
            span = self._spans.get(run)
            sizes = tuple((lack, rough_size(omitted[lack], span)) for lack in sorted(omitted))
            if (finding, sizes) not in worded:
                influences = [lack.phrase(omitted[lack].influence, size) for lack, size in sizes]
                worded[finding, sizes] = finding.of(influences=influences)
            yield run, worded[finding, sizes]

    def findings(self) -> pl.DataFrame:
        findings = findings_frame([*self._findings, *self._omissions()])
        return findings.unique(["run", "code", "message"], keep="first", maintain_order=True)

    def references(self) -> pl.DataFrame:
        empty = pl.DataFrame(schema={"run": pl.Int32, **RUN_REFERENCES.dtypes})
        used = pl.concat([empty, *self._references]).unique(maintain_order=True).drop("barometer_pa")
        return used.join(
            pl.concat(self._barometers).group_by("run").mean(), on="run", how="left", maintain_order="left"
        )
