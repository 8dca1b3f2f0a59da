"""What is needed to use a calibrated instrument as a standard. An adopted file and a DCC both state it."""

import math

from reports.section import Row, RunData
from schemas.gauge_budget import FULL_WIDTH


def tare_uncertainty(result: Row) -> float:
    """The tare and the area share the reference's error, and a certificate has no place for their covariance.

    With this U of the tare, their root sum of squares is never below their plain sum within the calibrated range.
    """
    top = result["max_pressure_pa"]
    of_tare = result["tare_uncertainty_pa"]
    of_area = top * (
        result["a0_uncertainty_m2"] / result["a0_m2"]
        + (result["lambda_uncertainty_per_pa"] or 0) * top
        + (result["lambda2_uncertainty_per_pa2"] or 0) * top**2
    )
    return math.sqrt(of_tare**2 + 2 * of_tare * of_area)


def absolute_mode_uncertainty(result: Row) -> float | None:
    """Gives what is added in quadrature to the U of A0 in absolute mode."""
    if not (in_vacuum := result["a0_absolute_uncertainty_m2"]):
        return None
    return math.sqrt(max(in_vacuum**2 - result["a0_uncertainty_m2"] ** 2, 0))


def tare_includes_surface_tension(data: RunData, keys_as_read: Row) -> bool:
    """An area that was found without surface tension is to be used without it."""
    return keys_as_read.get("tare_includes_surface_tension") == "yes" or not data.key("surface tension")


def divider_repeatability(data: RunData) -> float:
    """The ratio is a mean, and a later equilibrium scatters like a single point. This is that scatter, relative."""
    result = data["divider_results"][0]
    relative: float = result["dividing_ratio_type_a"] / result["dividing_ratio"]
    return relative * math.sqrt(len(data["divider_points"]))


def gauge_repeatability(means: list[Row]) -> float | None:
    """Gives the standard uncertainty of a later reading, which has its own rounding and scatter."""
    scatters = []
    for point in means:
        if point["repeatability_pa"] is not None:
            scatters.append(point["repeatability_pa"] / FULL_WIDTH.divisor)
        if point["repeatability_deviation_pa"] is not None:
            scatters.append(point["repeatability_deviation_pa"])
    if not scatters:
        return None
    rounding = (means[0]["resolution_pa"] or 0) / FULL_WIDTH.divisor
    return math.hypot(rounding, max(scatters))
