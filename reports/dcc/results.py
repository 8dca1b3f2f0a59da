"""The results of each kind of run, as the tagged quantities of a Digital Calibration Certificate."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reports.language import deferred, phrase, term
from reports.results import as_standard, cross_float
from reports.results.output import coefficients_of, fitted_offset
from reports.results.points import by_point, by_weight, gauge_points
from reports.section import Row, RunData
from schemas.fields import Terms
from schemas.units import SIGNALS, Dimension, parse_unit

PASCAL, ONE, CELSIUS = r"\pascal", r"\one", r"\degreecelsius"
_KILOGRAM, _AREA, _PER_PASCAL = r"\kilogram", r"\metre\tothe{2}", r"\pascal\tothe{-1}"
_SIGNAL_UNITS = {
    "V/V": r"\volt\volt\tothe{-1}",
    "V": r"\volt",
    "A": r"\ampere",
    "Hz": r"\hertz",
    "Pa": PASCAL,
    "counts": ONE,
}


class Quantity(NamedTuple):
    """A column of a view, with the columns of its expanded uncertainty and its coverage factor."""

    name: str  # in English; one that is a symbol is no phrase
    ref_type: str
    column: str
    unit: str
    uncertainty: str | None = None
    coverage_factor: str = ""


class Text(NamedTuple):
    """A part of a result that is no number."""

    name: str
    ref_type: str
    content: str


class Result(NamedTuple):
    """A quantity that some row has no value for is left out of it."""

    name: str
    ref_type: str
    rows: Sequence[Row]
    quantities: Sequence[Quantity]
    text: Text | None = None


def _fitted(name: str, ref_type: str, parameter: cross_float.Parameter, unit: str) -> Quantity:
    return Quantity(name, ref_type, parameter.value, unit, parameter.uncertainty, parameter.coverage_factor)


_REFERENCE = Quantity(deferred("Reference pressure"), "basic_referenceValue", "reference_pressure_pa", PASCAL)
_INDICATION = Quantity(deferred("Indication"), "basic_measuredValue", "indication_pa", PASCAL)
DEVIATION = Quantity(deferred("Deviation"), "basic_measurementError", "deviation_pa", PASCAL, "uncertainty_pa")
_PROBABILITY = Quantity(deferred("Probability of conformity"), "conformanceProbability", "conformance_probability", ONE)
_POSSIBLE_SHIFT = Quantity(deferred("Possible shift"), "possibleShift", "possible_shift", PASCAL)
_EXPANSION = (
    Quantity(deferred("Reference temperature"), "referenceTemperature", "reference_temperature_c", CELSIUS),
    Quantity(
        deferred("Thermal expansion of the area"),
        "thermalExpansion",
        "thermal_expansion_per_k",
        r"\kelvin\tothe{-1}",
        uncertainty="expansion_uncertainty_per_k",
    ),
)
_REPEATABILITY = (
    Quantity(deferred("Repeatability, constant part"), "repeatabilityConstant", "repeatability_constant_pa", PASCAL),
    Quantity(deferred("Repeatability, relative part"), "repeatabilityRelative", "repeatability_relative", ONE),
)
_FITTED = (
    _fitted(deferred("Effective area at zero pressure"), "effectiveArea", cross_float.AREA, _AREA),
    _fitted(deferred("Distortion coefficient"), "distortionCoefficient", cross_float.DISTORTION, _PER_PASCAL),
    _fitted(
        deferred("Second-order distortion coefficient"),
        "secondDistortionCoefficient",
        cross_float.SECOND_DISTORTION,
        r"\pascal\tothe{-2}",
    ),
    _fitted(deferred("Tare at standard gravity"), "tare", cross_float.TARE, PASCAL),
)
_BALANCE_AS_STANDARD = (
    Quantity(deferred("Lowest pressure"), "basic_validityRangeMin", "min_pressure_pa", PASCAL),
    Quantity(deferred("Highest pressure"), "basic_validityRangeMax", "max_pressure_pa", PASCAL),
    Quantity(deferred("Tare, for use with the area"), "tareForUse", "tare_pa", PASCAL, "tare_uncertainty_for_use_pa"),
    Quantity(deferred("Circumference"), "circumference", "circumference_m", r"\metre"),
    Quantity(deferred("Submerged volume"), "submergedVolume", "submerged_volume_m3", r"\metre\tothe{3}"),
    Quantity(deferred("Surface tension"), "surfaceTension", "surface_tension_n_m", r"\newton\metre\tothe{-1}"),
    Quantity(
        deferred("Tare includes surface tension"), "tareIncludesSurfaceTension", "tare_includes_surface_tension", ONE
    ),
    Quantity(
        deferred("Added uncertainty in absolute mode"), "absoluteModeUncertainty", "absolute_mode_uncertainty_m2", _AREA
    ),
    *_REPEATABILITY,
)
_EQUILIBRIUM = (
    _REFERENCE,
    Quantity(deferred("Mass"), "load", "mass_kg", _KILOGRAM),
    Quantity(deferred("Effective area"), "areaAtPressure", "effective_area_m2", _AREA, "area_uncertainty_m2"),
    Quantity(deferred("Residual"), "residual", "residual_pa", PASCAL),
)
_GENERATED_PRESSURE = (
    _REFERENCE,
    Quantity(deferred("Indicated pressure"), "basic_nominalValue", "indicated_pressure_pa", PASCAL),
    Quantity(
        deferred("Standard deviation of the reference pressure"), "standardDeviation", "standard_deviation_pa", PASCAL
    ),
    Quantity(deferred("Gravity"), "gravity", "gravity_m_s2", r"\metre\second\tothe{-2}"),
    DEVIATION,
    _PROBABILITY,
    _POSSIBLE_SHIFT,
    *_EXPANSION,
)
_COMPARED_PRESSURE = (
    _REFERENCE,
    DEVIATION._replace(column="difference_pa"),
    Quantity("En", "normalizedError", "normalized_error", ONE),
    _POSSIBLE_SHIFT,
)
_RATIO = Quantity(deferred("Dividing ratio"), "dividingRatio", "dividing_ratio", ONE, "dividing_ratio_uncertainty")
_WEIGHT = (
    Quantity(
        deferred("Conventional mass"),
        "conventionalMass",
        "conventional_mass_kg",
        _KILOGRAM,
        "uncertainty_kg",
        "coverage_factor",
    ),
    Quantity(
        deferred("True mass"),
        "trueMass",
        "true_mass_kg",
        _KILOGRAM,
        "true_mass_uncertainty_kg",
        "true_mass_coverage_factor",
    ),
    Quantity(
        deferred("Density"), "density", "density_kg_m3", r"\kilogram\metre\tothe{-3}", "density_uncertainty_kg_m3"
    ),
)


def _for_use_as_standard(row: Row, quantities: Sequence[Quantity]) -> Result:
    return Result(phrase("For use as a standard"), "useAsStandard", [row], quantities)


def _deviations(data: RunData, direction: str, read: list[Quantity], output_factor: float | None = None) -> Result:
    """`output_factor` turns an electrical output into SI."""
    name, ref_type = {
        "mean": (phrase("Mean values"), "meanValues"),
        "up": (phrase("Increasing pressure"), "increasingPressure"),
        "down": (phrase("Decreasing pressure"), "decreasingPressure"),
    }[direction]
    points = gauge_points(data, direction)
    if output_factor is not None:
        points = [point | {"output": point["signal"] * output_factor} for point in points]
    return Result(name, ref_type, points, [_REFERENCE, *read, DEVIATION, _PROBABILITY, _POSSIBLE_SHIFT])


def _gauge(data: RunData) -> Iterator[Result]:
    yield _deviations(data, "mean", [_INDICATION])
    if repeatability := as_standard.gauge_repeatability(gauge_points(data, "mean")):
        yield _for_use_as_standard({"repeatability_constant_pa": repeatability}, _REPEATABILITY)
    yield _deviations(data, "up", [_INDICATION])
    yield _deviations(data, "down", [_INDICATION])


def _transmission(data: RunData, result: Row, output_unit: str, factor: float) -> Result:
    line = {
        "s0": result["transmission_per_pa"] * factor,
        "s0_uncertainty": result["transmission_uncertainty_per_pa"] * factor,
        "offset": fitted_offset(by_point(data["manometer_points"])) * factor or None,
    }
    slope = Quantity("S0", "transmissionCoefficient", "s0", output_unit + _PER_PASCAL, "s0_uncertainty")
    offset = Quantity(deferred("Offset of the fitted line"), "offset", "offset", output_unit)
    return Result(phrase("Transmission coefficient"), "transmission", [line], [slope, offset])


def _characteristic(result: Row, output_unit: str, factor: float) -> Result:
    row, quantities = {}, []
    for power, coefficient in coefficients_of(result).items():
        name = f"c{power}"
        unit = rf"{output_unit}\pascal\tothe{{-{power}}}" if power else output_unit
        row[name] = coefficient * factor
        quantities.append(Quantity(name, f"coefficient{power}", name, unit))
    title = phrase("Characteristic, {name}: output = sum of cn p^n", name=term(result["characteristic"]))
    return Result(title, "characteristic", [row], quantities)


def _transducer(data: RunData, result: Row) -> Iterator[Result]:
    unit = parse_unit(result["signal_unit"], (*SIGNALS, Dimension.PRESSURE), "20")
    output_unit = _SIGNAL_UNITS[unit.dimension.si]
    if result["transmission_per_pa"] is not None:
        yield _transmission(data, result, output_unit, unit.factor)
    if coefficients_of(result):
        yield _characteristic(result, output_unit, unit.factor)
    read = [
        Quantity(deferred("Output"), "basic_measuredValue measuredOutput", "output", output_unit),
        _INDICATION._replace(ref_type="modelledIndication"),
    ]
    for direction in ("mean", "up", "down"):
        yield _deviations(data, direction, read, unit.factor)


def _method_b(data: RunData, keys_as_read: Row) -> Iterator[Result]:
    result = keys_as_read | data["cross_float_results"][0]
    if isinstance(terms := keys_as_read.get("thermal_expansion_uncertainty"), Terms):
        stated = terms.constant + terms.relative * result["thermal_expansion_per_k"]
        result["expansion_uncertainty_per_k"] = 2 * stated / terms.divisor
    if result["tare_pa"]:
        result["tare_uncertainty_for_use_pa"] = as_standard.tare_uncertainty(result)
    result["tare_includes_surface_tension"] = float(as_standard.tare_includes_surface_tension(data, keys_as_read))
    result["absolute_mode_uncertainty_m2"] = as_standard.absolute_mode_uncertainty(result)
    yield Result(phrase("Effective area"), "pistonCylinder", [result], [*_FITTED, *_EXPANSION])
    yield _for_use_as_standard(result, _BALANCE_AS_STANDARD)
    yield Result(phrase("Equilibria"), "equilibria", by_point(data["cross_float_points"]), _EQUILIBRIUM)


def _method_a(data: RunData) -> Iterator[Result]:
    points = by_point(data["generated_pressure_points"])
    yield Result(phrase("Generated pressures"), "generatedPressures", points, _GENERATED_PRESSURE)
    loads = "; ".join(
        f"{row['indicated_pressure_pa']:.12g} Pa: {row['load'] or phrase('not stated')}" for row in points
    )
    # EAL-G26 §6.2.3
    yield Result(
        phrase("Load at each indicated pressure"), "load", points[:1], [], Text(phrase("Loads"), "load", loads)
    )


def results(data: RunData) -> Iterator[Result]:
    """A result may have no rows, and is then left out."""
    for result in data["manometer_results"]:
        yield from _transducer(data, result) if result["signal_unit"] else _gauge(data)
    if data["cross_float_results"]:
        yield from _method_b(data, data.keys_as_read)
    yield from _method_a(data)
    yield Result(phrase("Comparison"), "comparison", by_point(data["comparison_points"]), _COMPARED_PRESSURE)
    for result in data["divider_results"]:
        row = result | {"repeatability_relative": as_standard.divider_repeatability(data)}
        yield Result(phrase("Dividing ratio"), "divider", [row], [_RATIO, *_REPEATABILITY])
    for row in by_weight(data["weighing_results"]):
        yield Result(
            phrase("Weight {name}", name=row["weight"]),
            "weight",
            [row],
            _WEIGHT,
            Text(phrase("Name"), "weightName", row["weight"]),
        )
