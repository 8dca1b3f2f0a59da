"""Takes series of results to transforms/drift/behaviours.py, and its answers back into columns."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import polars as pl

from transforms.common import DAYS_PER_YEAR
from transforms.drift import behaviours, fleet
from transforms.drift.behaviours import PRIOR, UNSCALED_PRIOR, WANDER, Answers, Array, Histories
from transforms.drift.series import recent
from transforms.fitting import Floats, Groups, Indices, flags, floats, nullable

_RESULTS_AT_ONCE = 600  # so that the arrays stay in the processor's cache
_SERIES_AT_ONCE = 200
_UNSTATED_U = 0.5  # in units
_DRIFT_ODDS = 9.0  # for a point of a curve that drifts as a whole


def _variances(rows: pl.DataFrame) -> pl.DataFrame:
    """What a result shares with its neighbours counts only where the reference changes."""
    source, shared = pl.col("shared_source"), pl.col("shared_u")
    same_source = ((source == source.shift()) & ~pl.col("starts")).fill_null(False)
    lasting = pl.when(same_source | same_source.shift(-1, fill_value=False)).then(shared).otherwise(0.0)
    # A value that is all shared keeps a hundredth as its own, as the filter divides by that.
    own = pl.col("own_u") ** 2 + pl.max_horizontal(shared**2 - lasting**2, (1e-2 * shared) ** 2)
    reference = pl.when(same_source).then(lasting.diff() ** 2).otherwise(lasting**2 + lasting.shift() ** 2)
    return rows.select("series", own=pl.when(own > 0).then(own), reference=reference.fill_null(0))


class ScaledSeries:
    """Holds the rows of `observations` in units, beside a row for each series from `summarised` and `with_fleets`."""

    def __init__(self, rows: pl.DataFrame, series: pl.DataFrame) -> None:
        self.groups = groups = Groups(rows["series"])
        variances = _variances(rows)
        own = floats(variances, "own")
        usual = floats(
            variances.group_by("series", maintain_order=True).agg(recent("own")), pl.col("own").fill_null(0.0)
        )
        self.stated = usual > 0
        # The recent calibrations' u is the unit, unless the changes are far larger or no u is stated.
        alone = np.maximum(np.sqrt(usual), floats(series, pl.col("rms_change").fill_null(0.0)) / np.sqrt(32))
        self.fleet, fleet_unit = floats(series, "fleet"), floats(series, "fleet_unit")
        self.unit = np.where(np.isnan(fleet_unit), alone, fleet_unit)
        enough = floats(series, "changes") >= np.where(np.isnan(self.fleet), 2, 1)
        self.answerable = enough & flags(series, "long_enough") & (self.unit > 0)
        unit, last = np.where(self.unit > 0, self.unit, 1.0)[groups.of_row], groups.last[groups.of_row]
        missing = np.where(self.stated[groups.of_row], usual[groups.of_row] / unit**2, _UNSTATED_U**2)
        days, values = floats(rows, pl.col("run_date").cast(pl.Int32)), floats(rows, "value")
        self._rows = Histories(
            years=(days - days[last]) / DAYS_PER_YEAR,
            values=(values - values[last]) / unit,
            own_variance=np.maximum(np.where(np.isnan(own), missing, own / unit**2), 1e-4),
            reference_variance=floats(variances, "reference") / unit**2,
            restarts=flags(rows, pl.col("starts") | pl.col("adjusted")),
            event_chance=floats(rows, "event_chance" if "event_chance" in rows else pl.lit(behaviours.EVENT_CHANCE)),
        )
        self._drift_odds = np.where(flags(series, "curve_drifts"), _DRIFT_ODDS, 1) if "curve_drifts" in series else None
        self.own_variance = self._rows.own_variance[groups.last]
        self.fleet_slope = np.nan_to_num(floats(series, "fleet_slope") / unit[groups.last])

    def in_blocks(self) -> Iterator[tuple[Indices, Indices, Histories]]:
        """Yields some series of one length, the numbers of their rows, and their histories."""
        for size in np.unique(self.groups.sizes[self.answerable]):
            alike = np.flatnonzero(self.answerable & (self.groups.sizes == size))
            for members in np.array_split(alike, min(len(alike), 1 + len(alike) * size // _RESULTS_AT_ONCE)):
                index = self.groups.first[members] + np.arange(size)[:, None]
                yield members, index, Histories._make(column[index] for column in self._rows)

    def own_prior(self, members: Indices) -> Array:
        scaled = self.stated[members] | ~np.isnan(self.fleet[members])
        return self.favouring_drift(np.where(scaled, PRIOR[:, :, None], UNSCALED_PRIOR[:, :, None]), members)

    def favouring_drift(self, prior: Array, members: Indices) -> Array:
        if self._drift_odds is not None:
            prior = np.concatenate([prior[:1], prior[1:] * self._drift_odds[members]])
        return np.asarray(prior / prior.sum(axis=(0, 1)))


class Forecast:
    """Weighs the behaviours of each series. A series with too little history has nulls in every result."""

    def __init__(self, rows: pl.DataFrame, series: pl.DataFrame) -> None:
        self._series = scaled = ScaledSeries(rows, series)
        self._answers = Answers(*np.zeros((len(Answers._fields), *PRIOR.shape, len(series))))
        events = np.zeros((len(behaviours.Events._fields), len(rows)))
        for members, index, histories in scaled.in_blocks():
            answers, events[:, index] = behaviours.answer(
                histories, scaled.fleet_slope[members], scaled.own_prior(members)
            )
            for whole, part in zip(self._answers, answers, strict=True):
                whole[:, :, members] = part
        self.events = pl.DataFrame(dict(zip(behaviours.Events._fields, events, strict=True))).with_columns(
            pl.col("jump_size") * scaled.unit[scaled.groups.of_row]
        )
        self._fleet_priors = {}
        for number in np.unique(scaled.fleet[scaled.answerable & ~np.isnan(scaled.fleet)]):
            members = np.flatnonzero(scaled.answerable & (scaled.fleet == number))
            log_likelihood = self._answers.log_likelihood[:, :, members]
            self._fleet_priors[number] = fleet.learned_prior(log_likelihood, bool(scaled.fleet_slope[members].any()))

    def _weighed(self) -> Iterator[tuple[Indices, Answers, Array, Array]]:
        """Yields some series, their answers, the weights of how they have behaved, and of how they will."""
        scaled = self._series
        answerable = np.flatnonzero(scaled.answerable)
        for start in range(0, len(answerable), _SERIES_AT_ONCE):
            members = answerable[start : start + _SERIES_AT_ONCE]
            answers, prior = Answers._make(array[:, :, members] for array in self._answers), scaled.own_prior(members)
            borrows = ~np.isnan(scaled.fleet[members])
            if borrows.any():
                learned = np.stack([self._fleet_priors[number] for number in scaled.fleet[members[borrows]]], axis=2)
                prior[:, :, borrows] = scaled.favouring_drift(learned, members[borrows])
            past = behaviours.weights_of(answers.log_likelihood, prior)
            share = np.where(borrows, fleet.OWN_SHARE, 1)
            yield members, answers, past, share * past + (1 - share) * prior

    @cached_property
    def means(self) -> pl.DataFrame:
        """Gives the true value's `offset` from the last result, its `rate`, and what its own history makes probable."""
        scaled = self._series
        offset, rate, drift, wander = np.full((4, len(scaled.unit)), np.nan)
        for members, answers, past, _ in self._weighed():
            offset[members] = (past * answers.value).sum(axis=(0, 1))
            rate[members] = (past * answers.slope).sum(axis=(0, 1))
            alone = behaviours.weights_of(answers.log_likelihood, scaled.own_prior(members))
            drift[members], wander[members] = alone[1:].sum(axis=(0, 1)), alone[0, WANDER[:, 0] > 0].sum(axis=0)
        next_u = np.where(scaled.answerable, np.sqrt(scaled.own_variance) * scaled.stated, np.nan)
        sizes = {"offset": offset * scaled.unit, "rate": rate * scaled.unit, "next_u": next_u * scaled.unit}
        probabilities = {"drift_probability": np.minimum(drift, 1), "wander_probability": np.minimum(wander, 1)}
        return pl.DataFrame({name: nullable(column) for name, column in (sizes | probabilities).items()})

    def bands(self, horizons: Sequence[Floats]) -> Floats:
        """Gives the 95 % half-width of each series' next result, at each horizon in years from its last."""
        scaled = self._series
        half_widths = np.full((len(horizons), len(scaled.unit)), np.nan)
        for members, answers, past, future in self._weighed():
            for row, horizon in zip(half_widths, horizons, strict=True):
                years = horizon[members]
                centre = (past * (answers.value + answers.slope * years)).sum(axis=(0, 1))
                row[members] = behaviours.band(answers, future, centre, scaled.own_variance[members], years)
        return np.asarray(half_widths * scaled.unit)


def knots(years: Floats) -> list[Floats]:
    return [np.zeros_like(years), years, 4 * years]


def as_quadratic(name: str, sizes: Floats, years: Floats) -> dict[str, pl.Series]:
    """Fits size² = a + b·t + c·t² through the sizes at `knots(years)`, and returns a, b and c as columns."""
    now, then, later = sizes**2
    then = np.maximum(then, now)
    square = np.maximum((later - 4 * then + 3 * now) / (12 * years**2), 0)
    terms = (now, (then - now) / years - square * years, square)
    return {f"{name}_{power}": nullable(term) for power, term in enumerate(terms)}


def after(name: str, years: pl.Expr) -> pl.Expr:
    """Evaluates what `as_quadratic` has fitted. It is never less than at the start."""
    return (pl.col(f"{name}_0") + (pl.col(f"{name}_1") * years + pl.col(f"{name}_2") * years**2).clip(0)).sqrt()
