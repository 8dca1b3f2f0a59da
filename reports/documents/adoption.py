"""A run's results as a `certificate` file, so that the instrument can serve as a standard."""

import math

from reports.documents.certificate import Certificate
from reports.section import Row, RunData
from schemas.errors import CrossfloatError
from schemas.fields import Terms
from schemas.text import run_file


def _with_unit(value: float | None, unit: str, size: float = 1.0) -> str | None:
    """To ten digits: the file is for the pipeline, which rounds only for display."""
    return None if value is None else f"{value / size:.10g} {unit}".strip()


def covering_tare(result: Row) -> float:
    """The tare and the area share the reference's error, and a certificate has no place for their covariance.

    With this U of the tare, their root sum of squares is never below their plain sum within the calibrated range.
    """
    top, tare = result["max_pressure_pa"], result["tare_uncertainty_pa"]
    of_area = top * (
        result["a0_uncertainty_m2"] / result["a0_m2"]
        + (result["lambda_uncertainty_per_pa"] or 0) * top
        + (result["lambda2_uncertainty_per_pa2"] or 0) * top**2
    )
    return math.sqrt(tare**2 + 2 * tare * of_area)


def _of_the_piston(said: Row) -> dict[str, object]:
    """Lists what the area was found with. The run's own texts would not do, as its decimal mark may differ."""
    keys: dict[str, object] = {
        "circumference": _with_unit(said.get("circumference_m"), "mm", 1e-3),
        "submerged volume": _with_unit(said.get("submerged_volume_m3"), "mm3", 1e-9),
        "surface tension": _with_unit(said.get("surface_tension_n_m"), "N/m"),
        "tare includes surface tension": said.get("tare_includes_surface_tension"),
    }
    if isinstance(terms := said.get("thermal_expansion_uncertainty"), Terms):
        coverage = f"k={terms.divisor:g}" if terms.distribution == "normal" else terms.distribution
        relative = f" + {_with_unit(terms.relative, '%', 1e-2)}" * bool(terms.relative)
        keys["thermal expansion uncertainty"] = f"{_with_unit(terms.constant, '1/K')}{relative} ({coverage})"
    return keys


def _balance(data: RunData, result: Row, said: Row) -> dict[str, object]:
    if result["tare_uncertainty_pa"]:
        result = result | {"tare_uncertainty_pa": covering_tare(result)}
    keys: dict[str, object] = {
        "range": f"{result['min_pressure_pa'] / 1e3:.6g} to {result['max_pressure_pa'] / 1e3:.6g} kPa"
    }
    for key, name, suffix, unit, size in (
        ("effective area", "a0", "_m2", "mm2", 1e-6),
        ("distortion coefficient", "lambda", "_per_pa", "1/MPa", 1e-6),
        ("second distortion coefficient", "lambda2", "_per_pa2", "1/MPa2", 1e-12),
        ("tare pressure", "tare", "_pa", "Pa", 1.0),
    ):
        keys[key], keys[f"{key} uncertainty"] = (
            _with_unit(result[name + suffix], unit, size),
            _with_unit(result[f"{name}_uncertainty{suffix}"], unit, size),
        )
    keys["reference temperature"] = _with_unit(result["reference_temperature_c"], "degC")
    keys["thermal expansion"] = _with_unit(result["thermal_expansion_per_k"], "1/K")
    constant, relative = result["repeatability_constant_pa"], result["repeatability_relative"]
    relative = result["relative_repeatability"] if relative is None else relative
    keys["repeatability"] = (f"{constant:.2e} Pa + " if constant else "") + f"{relative:.2e} * p (k=1)"
    keys["calibration mode"] = said["mode"]
    if in_vacuum := result["a0_absolute_uncertainty_m2"]:
        added = math.sqrt(max(in_vacuum**2 - result["a0_uncertainty_m2"] ** 2, 0))
        keys["absolute mode uncertainty"] = _with_unit(added, "mm2", 1e-6)
    keys |= _of_the_piston(said)
    if not (data.key("thermal expansion") or data.key("piston material")):  # the fallback brings its own uncertainty
        keys["thermal expansion"] = None
    if not data.key("surface tension"):  # the area was found without it
        keys["tare includes surface tension"] = "yes"
    return keys


def _divider(data: RunData, result: Row) -> dict[str, object]:
    """The ratio is a mean, and a later equilibrium scatters like a single point."""
    scatter = result["dividing_ratio_type_a"] * math.sqrt(len(data["divider_points"]))
    return {
        "dividing ratio": _with_unit(result["dividing_ratio"], ""),
        "dividing ratio uncertainty": _with_unit(result["dividing_ratio_uncertainty"], ""),
        "repeatability": f"{scatter / result['dividing_ratio']:.2e} * p (k=1)",
    }


def of_a_later_reading(means: list[Row]) -> float | None:
    """Its rounding and scatter are its own, whatever those of the calibration were."""
    repeated = [each["repeatability_pa"] for each in means if each["repeatability_pa"] is not None]
    repeated += [math.sqrt(12) * s for each in means if (s := each["repeatability_deviation_pa"]) is not None]
    if not repeated:
        return None
    return math.hypot(means[0]["resolution_pa"] or 0, max(repeated)) / math.sqrt(12)


def adopted_file(certificate: Certificate) -> str:
    """Of a job's runs, the last one says how the instrument was left."""
    data = certificate.runs[-1]
    run, said = data.run, certificate.said[data.run["run_id"]]
    keys: dict[str, object] = {
        "kind": "certificate",
        "instrument": run["instrument"],
        "date": run["run_date"],
        "condition": run["condition"],
    }
    keys |= {
        "certificate number": certificate.number + " (draft)" * (not certificate.approver),
        "issued by": certificate.lab.name or None,
        "adopted from": run["run_id"],
    }
    remark = "Simulated data" if certificate.lab.simulated else None
    keys |= {"reference": run["reference"], "remark": remark}
    if data["cross_float_results"]:
        return run_file(keys | _balance(data, data["cross_float_results"][0], said))
    if data["divider_results"]:
        return run_file(keys | _divider(data, data["divider_results"][0]))
    if data["weighing_results"]:
        columns = {
            "mass [kg]": "true_mass_kg",
            "uncertainty [kg]": "true_mass_uncertainty_kg",
            "density [kg/m3]": "density_kg_m3",
        }
        columns["density uncertainty [kg/m3]"] = "density_uncertainty_kg_m3"
        rows = [
            [each["weight"], *(_with_unit(each[name], "") for name in columns.values())]
            for each in data["weighing_results"]
        ]
        return run_file(
            keys | {"mass basis": "true"},
            ["weight", *columns],
            sorted(rows, key=lambda row: (len(str(row[0])), row[0])),
        )
    means = sorted(
        (each for each in data["manometer_points"] if each["direction"] == "mean"), key=lambda each: each["point"]
    )
    if not means or means[0]["signal_unit"]:
        raise CrossfloatError(
            "only a cross-float by Method B, a weighing, a divider or a gauge that shows pressure can be adopted"
        )
    if data["manometer_results"][0]["procedure"] == "initial check":
        raise CrossfloatError(
            "an initial check cannot be adopted, as its U has no hysteresis or repeatability: adopt a full calibration"
        )
    if all(each["hysteresis_pa"] is None for each in means):
        keys["remark"] = "; ".join(filter(None, (remark, "For increasing pressure only: U has no hysteresis")))
    unit, size = ("Pa", 1.0) if "H2O" in run["pressure_unit"] else (run["pressure_unit"], run["pressure_unit_pa"])
    columns = {
        "reference pressure": "reference_pressure_pa",
        "deviation": "deviation_pa",
        "uncertainty": "uncertainty_pa",
    }
    rows = [[_with_unit(each[name] / size, "") for name in columns.values()] for each in means]
    keys["repeatability"] = None if (later := of_a_later_reading(means)) is None else f"{later:.4e} Pa (k=1)"
    return run_file(keys, [f"{name} [{unit}]" for name in columns], rows)
