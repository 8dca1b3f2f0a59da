"""The results of each kind of run, as the tagged quantities of a Digital Calibration Certificate."""

from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple

from reports.documents.adoption import covering_tare, of_a_later_reading
from reports.results.manometer import fitted_offset
from reports.section import Row, RunData
from schemas.fields import Terms
from schemas.units import SIGNALS, Dimension, parse_unit

PASCAL, ONE, CELSIUS = r"\pascal", r"\one", r"\degreecelsius"
_KILOGRAM, _AREA, _PER_PASCAL = r"\kilogram", r"\metre\tothe{2}", r"\pascal\tothe{-1}"
_SIGNAL_UNITS = {"V/V": r"\volt\volt\tothe{-1}", "V": r"\volt", "A": r"\ampere", "Hz": r"\hertz", "Pa": PASCAL}


class Quantity(NamedTuple):
    """A column of a view, with the columns of its expanded uncertainty and its coverage factor."""

    name: str
    ref_type: str
    column: str
    unit: str
    uncertainty: str | None = None
    factor: str = ""


class Result(NamedTuple):
    name: str
    ref_type: str
    rows: Sequence[Row]
    quantities: Sequence[Quantity]
    words: tuple[str, str, str] | None = None  # a name, a refType and a text


_REFERENCE = Quantity("Reference pressure", "basic_referenceValue", "reference_pressure_pa", PASCAL)
DEVIATION = Quantity("Deviation", "basic_measurementError", "deviation_pa", PASCAL, "uncertainty_pa")
_PROBABILITY = Quantity("Probability of conformity", "conformanceProbability", "conformance_probability", ONE)
_EXPANSION = (
    Quantity("Reference temperature", "referenceTemperature", "reference_temperature_c", CELSIUS),
    Quantity(
        "Thermal expansion of the area", "thermalExpansion", "thermal_expansion_per_k", r"\kelvin\tothe{-1}", "of_alpha"
    ),
)
_REPEATABILITY = (
    Quantity("Repeatability, constant part", "repeatabilityConstant", "repeatability_constant_pa", PASCAL),
    Quantity("Repeatability, relative part", "repeatabilityRelative", "repeatability_relative", ONE),
)
_FOR_USE = "For use as a standard", "useAsStandard"
_BY_POINT = itemgetter("point")


def _of_an_output(result: Row, points: list[Row], signal: str, factor: float) -> Iterator[Result]:
    if result["transmission_per_pa"] is not None:
        line = {"s0": result["transmission_per_pa"], "u": result["transmission_uncertainty_per_pa"]}
        line = {name: value * factor for name, value in line.items()} | {
            "offset": fitted_offset(points) * factor or None
        }
        slope = Quantity("S0", "transmissionCoefficient", "s0", signal + _PER_PASCAL, "u")
        offset = Quantity("Offset of the fitted line", "offset", "offset", signal)
        yield Result("Transmission coefficient", "transmission", [line], [slope, offset])
    if terms := {f"c{n}": value * factor for n in range(6) if (value := result[f"characteristic_c{n}"])}:
        powers = [
            Quantity(name, f"coefficient{name[1]}", name, signal + rf"\pascal\tothe{{-{name[1]}}}" * (name != "c0"))
            for name in terms
        ]
        name = f"Characteristic, {result['characteristic']}: output = sum of cn p^n"
        yield Result(name, "characteristic", [terms], powers)


def _manometer(data: RunData) -> Iterator[Result]:
    result, points = data["manometer_results"][0], sorted(data["manometer_points"], key=_BY_POINT)
    read = [Quantity("Indication", "basic_measuredValue", "indication_pa", PASCAL)]
    if result["signal_unit"]:
        unit = parse_unit(result["signal_unit"], (*SIGNALS, Dimension.PRESSURE), "20")
        signal, points = (
            _SIGNAL_UNITS[unit.dimension.si],
            [row | {"output": row["signal"] * unit.factor} for row in points],
        )
        output = Quantity("Output", "basic_measuredValue measuredOutput", "output", signal)
        read = [output, read[0]._replace(ref_type="modelledIndication")]
        yield from _of_an_output(result, points, signal, unit.factor)
    for direction, name, ref_type in (
        ("mean", "Mean values", "meanValues"),
        ("up", "Increasing pressure", "increasingPressure"),
        ("down", "Decreasing pressure", "decreasingPressure"),
    ):
        rows = [row for row in points if row["direction"] == direction]
        yield Result(name, ref_type, rows, [_REFERENCE, *read, DEVIATION, _PROBABILITY])
        if direction == "mean" and not result["signal_unit"] and (later := of_a_later_reading(rows)):
            yield Result(*_FOR_USE, [{"repeatability_constant_pa": later}], _REPEATABILITY)


def _balance(data: RunData, said: Row) -> Iterator[Result]:
    result = said | data["cross_float_results"][0]
    if isinstance(terms := said.get("thermal_expansion_uncertainty"), Terms):
        result["of_alpha"] = 2 * (terms.constant + terms.relative * result["thermal_expansion_per_k"]) / terms.divisor
    fitted = [
        Quantity(label, ref_type, name + suffix, unit, f"{name}_uncertainty{suffix}", f"{name}_coverage_factor")
        for label, ref_type, name, suffix, unit in (
            ("Effective area at zero pressure", "effectiveArea", "a0", "_m2", _AREA),
            ("Distortion coefficient", "distortionCoefficient", "lambda", "_per_pa", _PER_PASCAL),
            (
                "Second-order distortion coefficient",
                "secondDistortionCoefficient",
                "lambda2",
                "_per_pa2",
                r"\pascal\tothe{-2}",
            ),
            ("Tare at standard gravity", "tare", "tare", "_pa", PASCAL),
        )
    ]
    yield Result("Effective area", "pistonCylinder", [result], [*fitted, *_EXPANSION])
    in_tare = said.get("tare_includes_surface_tension") == "yes" or not data.key("surface tension")
    in_vacuum = result["a0_absolute_uncertainty_m2"]
    result |= {"in_tare": float(in_tare), "of_tare": result["tare_pa"] and covering_tare(result)}
    result["added"] = in_vacuum and max(in_vacuum**2 - result["a0_uncertainty_m2"] ** 2, 0) ** 0.5
    for_use = (
        Quantity("Lowest pressure", "basic_validityRangeMin", "min_pressure_pa", PASCAL),
        Quantity("Highest pressure", "basic_validityRangeMax", "max_pressure_pa", PASCAL),
        Quantity("Tare, for use with the area", "tareForUse", "tare_pa", PASCAL, "of_tare"),
        Quantity("Circumference", "circumference", "circumference_m", r"\metre"),
        Quantity("Submerged volume", "submergedVolume", "submerged_volume_m3", r"\metre\tothe{3}"),
        Quantity("Surface tension", "surfaceTension", "surface_tension_n_m", r"\newton\metre\tothe{-1}"),
        Quantity("Tare includes surface tension", "tareIncludesSurfaceTension", "in_tare", ONE),
        Quantity("Added uncertainty in absolute mode", "absoluteModeUncertainty", "added", _AREA),
    )
    yield Result(*_FOR_USE, [result], [*for_use, *_REPEATABILITY])
    single = (
        Quantity("Mass", "load", "mass_kg", _KILOGRAM),
        Quantity("Effective area", "areaAtPressure", "effective_area_m2", _AREA),
        Quantity("Residual", "residual", "residual_pa", PASCAL),
    )
    yield Result("Equilibria", "equilibria", sorted(data["cross_float_points"], key=_BY_POINT), [_REFERENCE, *single])


def _generated(points: list[Row]) -> Iterator[Result]:
    own = (
        Quantity("Indicated pressure", "basic_nominalValue", "indicated_pressure_pa", PASCAL),
        Quantity("Standard deviation of the reference pressure", "standardDeviation", "standard_deviation_pa", PASCAL),
        Quantity("Gravity", "gravity", "gravity_m_s2", r"\metre\second\tothe{-2}"),
    )
    yield Result(
        "Generated pressures", "generatedPressures", points, [_REFERENCE, *own, DEVIATION, _PROBABILITY, *_EXPANSION]
    )
    loads = "; ".join(f"{row['indicated_pressure_pa']:.12g} Pa: {row['load'] or 'not stated'}" for row in points)
    yield Result("Load at each indicated pressure", "load", points[:1], [], ("Loads", "load", loads))  # EAL-G26 §6.2.3


def results(data: RunData, said: Row) -> Iterator[Result]:
    """`said` has the keys of a cross-float as they were read."""
    if data["manometer_results"]:
        yield from _manometer(data)
    if data["cross_float_results"]:
        yield from _balance(data, said)
    yield from _generated(sorted(data["generated_pressure_points"], key=_BY_POINT))
    compared = (
        _REFERENCE,
        DEVIATION._replace(column="difference_pa"),
        Quantity("En", "normalizedError", "normalized_error", ONE),
    )
    yield Result("Comparison", "comparison", sorted(data["comparison_points"], key=_BY_POINT), compared)
    ratio = Quantity("Dividing ratio", "dividingRatio", "dividing_ratio", ONE, "dividing_ratio_uncertainty")
    for row in data["divider_results"]:
        scatter = row["dividing_ratio_type_a"] * len(data["divider_points"]) ** 0.5 / row["dividing_ratio"]
        yield Result("Dividing ratio", "divider", [row | {"repeatability_relative": scatter}], [ratio, *_REPEATABILITY])
    weighed = (
        Quantity(
            "Conventional mass",
            "conventionalMass",
            "conventional_mass_kg",
            _KILOGRAM,
            "uncertainty_kg",
            "coverage_factor",
        ),
        Quantity(
            "True mass", "trueMass", "true_mass_kg", _KILOGRAM, "true_mass_uncertainty_kg", "true_mass_coverage_factor"
        ),
        Quantity("Density", "density", "density_kg_m3", r"\kilogram\metre\tothe{-3}", "density_uncertainty_kg_m3"),
    )
    for row in sorted(data["weighing_results"], key=lambda row: (len(row["weight"]), row["weight"])):
        yield Result(f"Weight {row['weight']}", "weight", [row], weighed, ("Name", "weightName", row["weight"]))
