"""A run's results as a `certificate` file, so that the instrument can serve as a standard."""

from reports.documents.certificate import Certificate
from reports.numbers import in_unit
from reports.results import as_standard
from reports.results.cross_float import AREA, DISTORTION, SECOND_DISTORTION, TARE
from reports.results.points import by_weight, gauge_points
from reports.section import Row, RunData
from schemas.errors import CrossfloatError
from schemas.fields import Terms
from schemas.text import run_file

Keys = dict[str, object]  # a key whose value is None is left out of the file


def _written(value: float | None, unit: str = "", size: float = 1.0) -> str | None:
    """To ten digits: the file is for the pipeline, which rounds only for display."""
    return None if value is None else f"{in_unit(value, size):.10g} {unit}".strip()


def _expansion_uncertainty(terms: Terms) -> str:
    amount = _written(terms.constant, "1/K")
    if terms.relative:
        amount = f"{amount} + {_written(terms.relative, '%', 1e-2)}"
    coverage = f"k={terms.divisor:g}" if terms.distribution == "normal" else terms.distribution
    return f"{amount} ({coverage})"


def _piston_keys(data: RunData, keys_as_read: Row) -> Keys:
    """Lists what the area was found with. The run's own texts would not do, as its decimal mark may differ."""
    keys: Keys = {
        "circumference": _written(keys_as_read.get("circumference_m"), "mm", 1e-3),
        "submerged volume": _written(keys_as_read.get("submerged_volume_m3"), "mm3", 1e-9),
        "surface tension": _written(keys_as_read.get("surface_tension_n_m"), "N/m"),
        "tare includes surface tension": keys_as_read.get("tare_includes_surface_tension"),
    }
    if as_standard.tare_includes_surface_tension(data, keys_as_read):
        keys["tare includes surface tension"] = "yes"
    if isinstance(terms := keys_as_read.get("thermal_expansion_uncertainty"), Terms):
        keys["thermal expansion uncertainty"] = _expansion_uncertainty(terms)
    return keys


def _balance_repeatability(result: Row) -> str:
    relative = result["repeatability_relative"]
    if relative is None:  # stored before there was an envelope
        relative = result["relative_repeatability"]
    if constant := result["repeatability_constant_pa"]:
        return f"{constant:.2e} Pa + {relative:.2e} * p (k=1)"
    return f"{relative:.2e} * p (k=1)"


def _balance_keys(data: RunData, keys_as_read: Row) -> Keys:
    result = data["cross_float_results"][0]
    if result[TARE.uncertainty]:
        result = result | {TARE.uncertainty: as_standard.tare_uncertainty(result)}
    keys: Keys = {"range": f"{result['min_pressure_pa'] / 1e3:.6g} to {result['max_pressure_pa'] / 1e3:.6g} kPa"}
    for key, parameter, unit, size in (
        ("effective area", AREA, "mm2", 1e-6),
        ("distortion coefficient", DISTORTION, "1/MPa", 1e-6),
        ("second distortion coefficient", SECOND_DISTORTION, "1/MPa2", 1e-12),
        ("tare pressure", TARE, "Pa", 1.0),
    ):
        keys[key] = _written(result[parameter.value], unit, size)
        keys[f"{key} uncertainty"] = _written(result[parameter.uncertainty], unit, size)
    keys["reference temperature"] = _written(result["reference_temperature_c"], "degC")
    if data.key("thermal expansion") or data.key("piston material"):  # else the fallback brings its own uncertainty
        keys["thermal expansion"] = _written(result["thermal_expansion_per_k"], "1/K")
    keys["repeatability"] = _balance_repeatability(result)
    keys["calibration mode"] = keys_as_read["mode"]
    keys["absolute mode uncertainty"] = _written(as_standard.absolute_mode_uncertainty(result), "mm2", 1e-6)
    return keys | _piston_keys(data, keys_as_read)


def _divider_keys(data: RunData) -> Keys:
    result = data["divider_results"][0]
    return {
        "dividing ratio": _written(result["dividing_ratio"]),
        "dividing ratio uncertainty": _written(result["dividing_ratio_uncertainty"]),
        "repeatability": f"{as_standard.divider_repeatability(data):.2e} * p (k=1)",
    }


def _weights_file(data: RunData, keys: Keys) -> str:
    headings = {
        "true_mass_kg": "mass [kg]",
        "true_mass_uncertainty_kg": "uncertainty [kg]",
        "density_kg_m3": "density [kg/m3]",
        "density_uncertainty_kg_m3": "density uncertainty [kg/m3]",
    }
    rows = [
        [weight["weight"], *(_written(weight[column]) for column in headings)]
        for weight in by_weight(data["weighing_results"])
    ]
    return run_file(keys | {"mass basis": "true"}, ["weight", *headings.values()], rows)


def _gauge_file(data: RunData, keys: Keys) -> str:
    if data["manometer_results"][0]["procedure"] == "initial check":
        raise CrossfloatError(
            "an initial check cannot be adopted, as its U has no hysteresis or repeatability: adopt a full calibration"
        )
    means = gauge_points(data, "mean")
    if all(point["hysteresis_pa"] is None for point in means):
        one_way = "For increasing pressure only: U has no hysteresis"
        keys = keys | {"remark": f"{keys['remark']}; {one_way}" if keys["remark"] else one_way}
    if (repeatability := as_standard.gauge_repeatability(means)) is not None:
        keys = keys | {"repeatability": f"{repeatability:.4e} Pa (k=1)"}
    unit, size = data.run["pressure_unit"], data.run["pressure_unit_pa"]
    if "H2O" in unit:  # its size depends on a temperature, which the lab may change
        unit, size = "Pa", 1.0
    names = {
        "reference_pressure_pa": "reference pressure",
        "deviation_pa": "deviation",
        "uncertainty_pa": "uncertainty",
    }
    rows = [[_written(point[column], size=size) for column in names] for point in means]
    return run_file(keys, [f"{name} [{unit}]" for name in names.values()], rows)


def adopted_file(certificate: Certificate) -> str:
    """Of a job's runs, the last one says how the instrument was left."""
    data = certificate.runs[-1]
    keys: Keys = {
        "kind": "certificate",
        "instrument": data.run["instrument"],
        "date": data.run["run_date"],
        "condition": data.run["condition"],
        "certificate number": certificate.number if certificate.approver else f"{certificate.number} (draft)",
        "issued by": certificate.lab.name or None,
        "adopted from": data.run["run_id"],
        "reference": data.run["reference"],
        "remark": "Simulated data" if certificate.lab.simulated else None,
    }
    if data["cross_float_results"]:
        return run_file(keys | _balance_keys(data, data.keys_as_read))
    if data["divider_results"]:
        return run_file(keys | _divider_keys(data))
    if data["weighing_results"]:
        return _weights_file(data, keys)
    if data["manometer_results"] and not data["manometer_results"][0]["signal_unit"]:
        return _gauge_file(data, keys)
    raise CrossfloatError(
        "only a cross-float by Method B, a weighing, a divider or a gauge that shows pressure can be adopted"
    )
