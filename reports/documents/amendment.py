"""The results of a recalled run, as its amendment states them.

Nobody knows when a standard moved, so the results are not corrected. Each U is widened by the whole possible shift,
which is added as it is and not in quadrature (GUM F.2.4.5).
A widened row has that shift as `possible_shift`, in the unit of its U.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from reports.results.cross_float import AREA, DISTORTION, SECOND_DISTORTION, TARE
from reports.section import Row, RunData
from reports.verdicts import guard_factor
from warehouse.shifts import Move

_ON_THE_LIMIT = 1e-9  # relative; a deviation that is exactly on its limit passes


def _allowance(moves: Sequence[Move], size_of: Callable[[Move], float]) -> float:
    """A later move of a standard includes its earlier ones. The moves of different standards add."""
    largest: dict[str, float] = {}
    for move in moves:
        largest[move.reference_key] = max(largest.get(move.reference_key, 0.0), size_of(move))
    return sum(largest.values())


def _at(moves: Sequence[Move], pressure_pa: float) -> float:
    return _allowance(moves, lambda move: move.size_at(pressure_pa))


def _of_weighted_sum(moves: Sequence[Move], pressures_pa: Sequence[float], weights: Sequence[float]) -> float:
    """Gives how far Σ weight × reference pressure may be off. A fitted parameter changes by such a sum."""

    def size_of(move: Move) -> float:
        shifts = [(weight, move.shifts[pressure]) for weight, pressure in zip(weights, pressures_pa, strict=True)]
        middle = sum(weight * shift.middle_pa for weight, shift in shifts)
        return abs(middle) + sum(abs(weight) * shift.either_way_pa for weight, shift in shifts)

    return _allowance(moves, size_of)


def _weights_of_fit(pressures_pa: Sequence[float], powers: Sequence[int]) -> dict[int, np.ndarray]:
    """Gives what each point's value adds to the coefficient of each power of p, by least squares."""
    scale = max(map(abs, pressures_pa))
    design = np.column_stack([(np.array(pressures_pa) / scale) ** power for power in powers])
    return {power: row / scale**power for power, row in zip(powers, np.linalg.pinv(design), strict=True)}


def _widened(point: Row, moves: Sequence[Move]) -> Row:
    shift = _at(moves, point["reference_pressure_pa"])
    return point | {"possible_shift": shift, "uncertainty_pa": point["uncertainty_pa"] + shift}


def _judged_again(point: Row, moves: Sequence[Move]) -> Row:
    """The whole shift is a guard band, even under simple acceptance: else no verdict could ever change."""
    widened = _widened(point, moves)
    if not point["conformity"]:
        return widened
    factor = guard_factor(point)
    limit = point["acceptance_limit_pa"] - max(factor, 1.0) * widened["possible_shift"]
    is_within = abs(point["deviation_pa"]) <= limit + _ON_THE_LIMIT * point["permissible_error_pa"]
    return widened | {
        "guard_factor": factor,
        "acceptance_limit_pa": limit,
        "conformity": "pass" if is_within and point["conformity"] == "pass" else "fail",
        "conformity_as_measured": point["conformity"],
        "conformance_probability": None,  # it needs a normal distribution
    }


def _gauge_point(point: Row, result: Row, moves: Sequence[Move]) -> Row:
    widened = _judged_again(point, moves)
    shift = widened["possible_shift"]
    widened["error_span_pa"] += shift
    if point["transmission_per_pa"] is not None:
        relative_shift = shift / abs(point["reference_pressure_pa"])
        widened["transmission_relative_uncertainty"] += relative_shift
        widened["transmission_error_span_per_pa"] += relative_shift * abs(point["transmission_per_pa"])
    if point["transmission_conformity"]:
        distance = abs(point["transmission_per_pa"] - result["specified_transmission_per_pa"])
        uncertainty = abs(point["transmission_per_pa"]) * widened["transmission_relative_uncertainty"]
        if distance + uncertainty > point["transmission_limit_per_pa"]:
            widened["transmission_conformity"] = "fail"
    return widened


def _gauge_result(result: Row, points: list[Row], moves: Sequence[Move]) -> Row:
    means = [point for point in points if point["direction"] == "mean"]
    result = result | {"max_error_span_pa": max(point["error_span_pa"] for point in means)}
    if result["conformity"]:
        result |= {"conformance_probability": None, "uncertainty_ratio": None}
        if any(point["conformity"] == "fail" for point in points):
            result["conformity"] = "fail"
    if result["max_transmission_error_span_per_pa"] is not None:
        spans = [point["transmission_error_span_per_pa"] or 0.0 for point in means]
        result["max_transmission_error_span_per_pa"] = max(spans)
    if any(point["transmission_conformity"] == "fail" for point in points):
        result["transmission_conformity"] = "fail"
    if slope := result["transmission_per_pa"]:
        pressures = [point["reference_pressure_pa"] for point in means]
        powers = (1,) if result["characteristic"] == "through origin" else (0, 1)
        weights = _weights_of_fit(pressures, powers)[1]
        result["transmission_uncertainty_per_pa"] += abs(slope) * _of_weighted_sum(moves, pressures, list(weights))
    return result


def _area_result(result: Row, points: list[Row], moves: Sequence[Move]) -> Row:
    """A shift δ changes a point's area by δ/p, relatively. The fit passes that on to A0 (1 + λp + λ′p² − tare/p)."""
    by_power = {0: AREA, 1: DISTORTION, 2: SECOND_DISTORTION, -1: TARE}
    fitted = [power for power, parameter in by_power.items() if result[parameter.type_a] is not None]
    pressures = [point["reference_pressure_pa"] for point in points]
    widened = dict(result)
    for power, weights in _weights_of_fit(pressures, fitted).items():
        shift = _of_weighted_sum(moves, pressures, list(weights / pressures))
        if power == 0:
            shift *= result["a0_m2"]
            widened["possible_shift"] = shift
            if result["a0_absolute_uncertainty_m2"]:
                widened["a0_absolute_uncertainty_m2"] += shift
        widened[by_power[power].uncertainty] += shift
    return widened


def _area_point(point: Row, moves: Sequence[Move]) -> Row:
    pressure = point["reference_pressure_pa"]
    if point["area_uncertainty_m2"] is None:
        return point
    shift = point["effective_area_m2"] * _at(moves, pressure) / abs(pressure)
    return point | {"possible_shift": shift, "area_uncertainty_m2": point["area_uncertainty_m2"] + shift}


def _comparison_point(point: Row, moves: Sequence[Move]) -> Row:
    widened = _widened(point, moves)
    return widened | {"normalized_error": point["difference_pa"] / widened["uncertainty_pa"]}


def _divider_result(result: Row, points: list[Row], moves: Sequence[Move]) -> Row:
    """The ratio is the mean of each hydraulic change over its gas pressure."""
    changes = [point["hydraulic_change_pa"] for point in points]
    weights = [1 / (len(points) * point["gas_pressure_pa"]) for point in points]
    shift = _of_weighted_sum(moves, changes, weights)
    widened = result["dividing_ratio_uncertainty"] + shift
    return result | {"possible_shift": shift, "dividing_ratio_uncertainty": widened}


def _weight(weight: Row, moves: Sequence[Move]) -> Row:
    shift_kg = weight["conventional_mass_kg"] * _allowance(moves, lambda move: abs(move.relative_shift or 0.0))
    widened = weight | {
        "possible_shift": shift_kg,
        "uncertainty_kg": weight["uncertainty_kg"] + shift_kg,
        "true_mass_uncertainty_kg": weight["true_mass_uncertainty_kg"] + shift_kg,
    }
    if weight["conformity"] == "pass":
        limit = weight["adjustment_tolerance"] * (1 + _ON_THE_LIMIT) - shift_kg / weight["nominal_mass_kg"]
        if abs(weight["relative_deviation"]) > limit:
            widened |= {"conformity": "fail", "conformity_as_measured": "pass"}
    return widened


def amended(data: RunData, moves: Sequence[Move]) -> RunData:
    if not moves:
        return data
    gauge_points = [_gauge_point(point, data["manometer_results"][0], moves) for point in data["manometer_points"]]
    views = {
        "manometer_points": gauge_points,
        "manometer_results": [_gauge_result(result, gauge_points, moves) for result in data["manometer_results"]],
        "generated_pressure_points": [_judged_again(point, moves) for point in data["generated_pressure_points"]],
        "cross_float_points": [_area_point(point, moves) for point in data["cross_float_points"]],
        "cross_float_results": [
            _area_result(result, data["cross_float_points"], moves) for result in data["cross_float_results"]
        ],
        "comparison_points": [_comparison_point(point, moves) for point in data["comparison_points"]],
        "divider_results": [
            _divider_result(result, data["divider_points"], moves) for result in data["divider_results"]
        ],
        "weighing_results": [_weight(weight, moves) for weight in data["weighing_results"]],
    }
    return replace(data, views=data.views | views)
