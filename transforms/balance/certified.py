"""The inputs of the equation for a loaded balance, from its certificates and the way it is set up."""

import math

import polars as pl

from schemas.expressions import absent, equals, given
from schemas.fields import TERMS
from schemas.findings import standards as findings
from schemas.runs import Context
from transforms.balance.departures import remark_negligible
from transforms.balance.equation import balance_pressure, piston_pressure, with_neutral_inputs
from transforms.balance.force_cell import with_force_cell
from transforms.balance.loads import with_load, with_piston_temperature
from transforms.common import K, attach
from transforms.drift.b12 import b12_of_certificates, stated_stability, with_stated_stability
from transforms.notes import Notes, phrase_column
from transforms.plausibility import check_distortion
from transforms.surroundings import GASES, gas_density, is_liquid
from transforms.traceability import applicable, check_range, shared_source

_FORMAL_AREA_M2 = 1e-4  # for weights marked in pressure, where the area cancels
_FROM_CERTIFICATE = (
    "effective_area_m2",
    "effective_area_uncertainty_m2",
    "lambda_per_pa",
    "lambda_uncertainty_per_pa",
    "lambda2_per_pa2",
    "lambda2_uncertainty_per_pa2",
    "reference_temperature_c",
    "thermal_expansion_per_k",
    "tare_pressure_pa",
    "tare_pressure_uncertainty_pa",
    "circumference_m",
    "submerged_volume_m3",
    "pressure_uncertainty",
    "tare_includes_surface_tension",
)
_RUN_BEFORE_CERTIFICATE = ("surface_tension_n_m", "repeatability")
_PULLS_BELOW_AMBIENT = equals("setup", "inverted piston", "bell jar")
_BEHIND_A_DIVIDER = (
    "initial_mass_kg",
    "initial_volume_m3",
    "initial_mass_u",
    "initial_volume_u",
    "initial_mass_b12_u",
    "dividing_ratio",
    "dividing_ratio_uncertainty",
    "ratio_b12_u",
    "ratio_correction",
)
_OTHER_WEIGHTS = given("load") & (pl.coalesce("weights_key", "standard_key") != pl.col("standard_key"))
# A certified pressure uncertainty covers the balance's own weights, and no others.
_MASSES_COVERED = given("pressure_uncertainty") & given("load") & ~_OTHER_WEIGHTS


def with_surface_tension(points: pl.DataFrame, area_m2: pl.Expr, in_tare: pl.Expr, notes: Notes) -> pl.DataFrame:
    """Sets the circumference on which surface tension pulls: none with a gas, or where the tare includes it."""
    unknown = is_liquid() & absent("surface_tension_n_m") & ~in_tare
    notes.remark(points, unknown, findings.SURFACE_TENSION_IN_TARE)
    acts = ~in_tare & ~equals("fluid", *GASES) & ~equals("setup", "floating ball") & given("surface_tension_n_m")
    unsure = acts & (pl.col("surface_tension_n_m") > 0) & absent("surface_tension_uncertainty")
    notes.omit(points.with_columns(wetted_m2=area_m2), unsure, "surface tension uncertainty")
    return points.with_columns(
        circumference_m=pl.when(acts).then(pl.coalesce("circumference_m", (4 * math.pi * area_m2).sqrt()))
    )


def remark_unnamed_fluid(points: pl.DataFrame, would_count: pl.Expr, notes: Notes) -> None:
    unnamed = absent("fluid") & absent("fluid_density_kg_m3") & absent("surface_tension_n_m")
    may_be_wetted = ~pl.col("in_vacuum") & ~equals("setup", "floating ball")
    notes.remark(points, unnamed & would_count & may_be_wetted, findings.NO_SURFACE_TENSION)


def check_residual_pressure(points: pl.DataFrame, prefix: str, notes: Notes) -> None:
    in_vacuum, field = pl.col("in_vacuum"), f"{prefix}residual pressure"
    notes.refuse(
        points,
        in_vacuum & absent("residual_pressure_pa"),
        field,
        "missing: absolute mode needs the pressure in the bell jar",
    )
    notes.refuse(
        points,
        ~in_vacuum & (pl.col("residual_pressure_pa") > 0),
        field,
        "it belongs to absolute mode: mend the mode, or remove it",
        once=True,
    )
    notes.omit(points, in_vacuum & absent("residual_pressure_uncertainty"), f"{field} uncertainty")


def remark_residual_pressure(points: pl.DataFrame, pressure_pa: str, notes: Notes) -> None:
    limit = pl.max_horizontal(2.0, 1e-5 * pl.col(pressure_pa))
    notes.remark(points, pl.col("residual_pressure_pa") > limit, findings.HIGH_RESIDUAL_PRESSURE)


def weighs_in_air() -> pl.Expr:
    """In absolute mode too, a divider's hydraulic balance stands in air, as a force cell's calibration mass may."""
    by_force_cell = given("force_reading_kg") & ~equals("calibration_mass_in", "vacuum")
    return ~equals("standard_mode", "absolute") | given("initial_load") | by_force_cell


def _check_setup(points: pl.DataFrame, prefix: str, notes: Notes) -> None:
    field, in_vacuum = f"{prefix}setup", equals("standard_mode", "absolute")
    digital, divided = given("force_reading_kg"), given("initial_load")
    choices = "inverted piston, bell jar, absolute balance, digital piston or divider"
    unexplained = equals("mode", "negative gauge") & ~in_vacuum & (absent("setup") | equals("setup", "upright"))
    notes.require(points, unexplained, field, f"say how the negative pressure is generated: {choices}")
    notes.refuse(
        points, in_vacuum & _PULLS_BELOW_AMBIENT, field, '"{setup}" gives a gauge pressure: mend the mode', once=True
    )
    mass_in_vacuum = digital & equals("calibration_mass_in", "vacuum")
    advice = "there is a vacuum only in absolute mode: mend one of them"
    notes.refuse(points, mass_in_vacuum & ~in_vacuum, f"{prefix}calibration mass in", advice, once=True)
    notes.refuse(
        points,
        equals("setup", "digital piston") != digital,
        field,
        'a digital piston and a "force reading" go together',
        once=True,
    )
    notes.refuse(
        points, equals("setup", "divider") != divided, field, 'a divider and an "initial load" go together', once=True
    )
    notes.require(
        points,
        equals("setup", "bell jar")
        & absent("bell_gas_density_kg_m3")
        & (absent("ambient_pressure_pa") | ~equals("fluid", *GASES)),
        f"{prefix}bell gas density",
        'give it, or the "ambient pressure" and a gas as "fluid"',
    )


def _with_setup(points: pl.DataFrame, prefix: str, notes: Notes) -> pl.DataFrame:
    """Sets the inputs of the equation that say how the balance is used."""
    divided, in_vacuum = given("initial_load"), equals("standard_mode", "absolute")
    implied = pl.when(given("force_reading_kg")).then(pl.lit("digital piston")).when(divided).then(pl.lit("divider"))
    points = points.with_columns(setup=pl.coalesce("setup", implied))
    _check_setup(points, prefix, notes)
    negative = _PULLS_BELOW_AMBIENT | (equals("mode", "negative gauge") & ~in_vacuum)
    points = points.with_columns(
        in_vacuum=in_vacuum,
        weights_in_air=(weighs_in_air() & ~equals("setup", "bell jar")).cast(pl.Float64),
        bell_gas_density_kg_m3=pl.when(equals("setup", "bell jar")).then("bell_gas_density_kg_m3"),
        bell_gas_density_uncertainty=pl.when(equals("setup", "bell jar")).then("bell_gas_density_uncertainty"),
        sign=pl.when(negative).then(-1.0).otherwise(1.0),
        divided=divided.cast(pl.Float64),
    )
    check_residual_pressure(points, prefix, notes)
    unsure = equals("setup", "bell jar") & absent("bell_gas_density_uncertainty")
    notes.omit(points, unsure, f"{prefix}bell gas density uncertainty")
    return points


def _with_divider(
    points: pl.DataFrame, before_load: pl.DataFrame, prefix: str, context: Context, notes: Notes
) -> pl.DataFrame:
    """The initial equilibrium and the dividing ratio (CMI paper §4)."""
    initial = before_load.filter(given("initial_load"))
    of_the_divider = {"divider_repeatability": "repeatability", "divider_stability": "stability"}
    if initial.is_empty():
        return points.with_columns(
            *(pl.lit(None, pl.Float64).alias(name) for name in _BEHIND_A_DIVIDER),
            *(pl.lit(None, TERMS).alias(name) for name in of_the_divider),
        )
    divided = initial.filter(~pl.col("ratio_sought"))
    certificates = applicable(
        divided, "divider", given("dividing_ratio"), "a dividing ratio", "divider", f"{prefix}divider", context, notes
    )
    certificates = with_stated_stability(certificates, f"{prefix}divider", context, notes)
    drift = b12_of_certificates(certificates, context, notes, "dividing ratio")
    drift = drift.select("run", ratio_b12_u="b12", ratio_correction="correction")
    initial = initial.with_columns(
        final_load="load", load="initial_load", trim_kg="initial_trim_kg", mass_kg=pl.lit(None, pl.Float64)
    )
    initial = with_load(initial, prefix, "weights", context, notes, with_b12=True, field="initial load").select(
        "row",
        initial_mass_kg="true_mass_kg",
        initial_volume_m3="volume_m3",
        initial_mass_u="mass_u",
        initial_volume_u="volume_u",
        initial_mass_b12_u="load_b12_u",
        initial_b12_known="load_b12_known",
    )
    ratios = attach(certificates.select("run", "dividing_ratio", "dividing_ratio_uncertainty", **of_the_divider), drift)
    ratios = ratios.with_columns(pl.col("dividing_ratio") + pl.col("ratio_correction").fill_null(0.0))
    return attach(attach(points, initial, "row"), ratios).with_columns(
        pl.when(given("initial_load")).then(pl.col("dividing_ratio", "ratio_b12_u", *of_the_divider)).name.keep(),
        pl.coalesce("initial_piston_temperature_c", "piston_temperature_c"),
        pl.coalesce("initial_air_density_kg_m3", "air_density_kg_m3"),
        load_b12_known=pl.col("load_b12_known") & pl.col("initial_b12_known").fill_null(True),
    )


def _with_bell_gas(points: pl.DataFrame) -> pl.DataFrame:
    """The gas under the bell is at the pressure being generated, so its density is found by iteration."""
    unknown = equals("setup", "bell jar") & absent("bell_gas_density_kg_m3")
    if not points.select(unknown.any()).item():
        return points
    estimate = points
    for _ in range(2):
        below_ambient = piston_pressure(with_neutral_inputs(estimate).to_dict())
        density = gas_density(points, unknown, pl.col("ambient_pressure_pa") - below_ambient)
        estimate = points.with_columns(pl.coalesce("bell_gas_density_kg_m3", density))
    return estimate


def _with_stability(
    points: pl.DataFrame, certificates: pl.DataFrame, prefix: str, context: Context, notes: Notes
) -> pl.DataFrame:
    """B12 from the history before the run, unless the lab states it. A weight set and a divider each have their own."""
    drift = b12_of_certificates(certificates, context, notes, "effective area")
    points = attach(
        points, drift.select("run", "last_value", area_b12_u="b12", area_correction="correction")
    ).with_columns(weights_stability=pl.when(_OTHER_WEIGHTS).then("load_stability"))
    area_needs_history, ratio_needs_history = absent("stability"), absent("divider_stability")
    masses_need_history = pl.when(_OTHER_WEIGHTS).then(absent("weights_stability")).otherwise(area_needs_history)
    masses_unknown = masses_need_history & ~pl.coalesce("load_b12_known", given("force_reading_kg"))
    area_unknown = area_needs_history & absent("area_b12_u")
    ratio_unknown = ratio_needs_history & given("dividing_ratio") & absent("ratio_b12_u")
    field = f"{prefix}stability"
    area, weights = phrase_column(findings.THE_AREA), phrase_column(findings.THE_WEIGHTS)
    notes.remark(points, area_unknown, findings.B12_UNKNOWN, part=area, field=field)
    notes.remark(points, masses_unknown & ~_OTHER_WEIGHTS, findings.B12_UNKNOWN, part=weights, field=field)
    notes.remark(points, masses_unknown & _OTHER_WEIGHTS, findings.B12_OF_ACCESSORY_UNKNOWN, part=pl.col("weights"))
    notes.remark(points, ratio_unknown, findings.B12_OF_ACCESSORY_UNKNOWN, part=pl.col("divider"))
    any_weight_has_b12 = pl.col("load_b12_known") | (pl.col("load_b12_u") != 0)
    to_formal_area = pl.when("has_area").then(1.0).otherwise(_FORMAL_AREA_M2 / pl.col("last_value"))
    return points.with_columns(
        effective_area_m2=pl.col("effective_area_m2") + (pl.col("area_correction") * to_formal_area).fill_null(0.0),
        # A stated stability does not cover the uncertainty of an extrapolation.
        area_b12_u=pl.when(area_needs_history | given("area_correction")).then(pl.col("area_b12_u") * to_formal_area),
        mass_b12_u=pl.when(any_weight_has_b12 & (masses_need_history | pl.col("load_extrapolated"))).then("load_b12_u"),
        initial_mass_b12_u=pl.when(masses_need_history | pl.col("load_extrapolated")).then("initial_mass_b12_u"),
        ratio_b12_u=pl.when(ratio_needs_history | given("ratio_correction")).then("ratio_b12_u"),
    ).drop("last_value")


def _with_certified_values(points: pl.DataFrame, certificates: pl.DataFrame, context: Context) -> pl.DataFrame:
    stated = certificates.select(
        "run",
        *_FROM_CERTIFICATE,
        *(pl.col(name).alias(f"certified_{name}") for name in _RUN_BEFORE_CERTIFICATE),
        "calibration_mode",
        thermal_expansion_u=pl.col("thermal_expansion_uncertainty_per_k") / K,
        absolute_u=pl.col("absolute_mode_uncertainty_m2") / K,
    )
    stated = attach(stated, stated_stability(certificates, context))
    return attach(attach(points, stated), shared_source(certificates)).with_columns(
        pl.coalesce("stability", "stated_stability"),
        *(pl.coalesce(name, f"certified_{name}") for name in _RUN_BEFORE_CERTIFICATE),
        effective_area_m2=pl.col("effective_area_m2").fill_null(_FORMAL_AREA_M2),
        has_area=given("effective_area_m2"),
    )


def _with_absolute_mode(points: pl.DataFrame, prefix: str, notes: Notes) -> pl.DataFrame:
    """An area that was found in gauge mode is less certain under vacuum (EAL-G26 §4.4.2)."""
    under_vacuum = pl.col("in_vacuum") & absent("initial_load")
    unsure = under_vacuum & equals("calibration_mode", "gauge") & absent("absolute_u")
    notes.omit(points, unsure, "absolute mode uncertainty", on_reference_certificate=bool(prefix))
    return points.with_columns(absolute_u=pl.when(under_vacuum).then("absolute_u"))


def _check_marked_weights(points: pl.DataFrame, prefix: str, notes: Notes) -> None:
    marked = pl.col("marked")
    needs_area = ~pl.col("has_area") & (~marked | (pl.col("trim_kg") > 0))
    notes.refuse(
        points, needs_area, f"{prefix}load", "a mass or a trim needs the effective area, which the certificate lacks"
    )
    notes.refuse(
        points,
        marked & (~_MASSES_COVERED | pl.col("in_vacuum")),
        f"{prefix}load",
        'marked weights serve only in air, on their own balance, with its certified "pressure uncertainty"',
        once=True,
    )


def _note_omitted_terms(points: pl.DataFrame, prefix: str, notes: Notes) -> None:
    notes.omit(points, absent("mass_u") & ~_MASSES_COVERED, f"{prefix}mass uncertainty")
    as_certified = (_MASSES_COVERED & (pl.col("weights_in_air") == 1)) | given("force_reading_kg")
    lacks_volume = pl.col("lacks_volume_u") & ~as_certified
    notes.omit(points, lacks_volume, "weight density uncertainty", on_reference_certificate=bool(prefix))
    notes.omit(points, absent("repeatability") & absent("pressure_uncertainty"), f"{prefix}repeatability")
    unsure = (pl.col("lambda_per_pa") != 0) & absent("lambda_uncertainty_per_pa") & absent("pressure_uncertainty")
    notes.omit(points, unsure, f"{prefix}distortion coefficient uncertainty")


def loaded_balance(points: pl.DataFrame, prefix: str, context: Context, notes: Notes) -> pl.DataFrame:
    """`standard` names the balance; `prefix` turns a field's name into the one that the file uses."""
    field = prefix.strip() or "instrument"
    certificates = applicable(
        points, "standard", pl.col("has_piston"), "an effective area", "balance", field, context, notes
    )
    points = _with_setup(_with_certified_values(points, certificates, context), prefix, notes)
    points = with_piston_temperature(points, prefix, notes)
    remark_negligible(points, prefix, notes)
    points = _with_absolute_mode(points, prefix, notes)
    before_load = notes.accepted(with_force_cell(points, prefix, notes))
    points = with_load(before_load, prefix, "weights", context, notes, with_b12=True)
    points = _with_divider(points, before_load, prefix, context, notes)
    _check_marked_weights(points, prefix, notes)
    _note_omitted_terms(points, prefix, notes)
    points = points.with_columns(pl.when(~_MASSES_COVERED).then(pl.col("mass_u", "initial_mass_u")).name.keep())

    in_tare = pl.col("tare_includes_surface_tension") | pl.col("marked")
    with_gas = (pl.col("sign") < 0) | given("force_reading_kg")
    remark_unnamed_fluid(points, ~in_tare & ~with_gas & absent("initial_load"), notes)  # behind a divider it cancels
    points = with_surface_tension(notes.accepted(points), pl.col("effective_area_m2"), in_tare, notes)
    points = _with_stability(_with_bell_gas(points), certificates, prefix, context, notes)

    inputs = with_neutral_inputs(points).to_dict()
    points = points.with_columns(balance_pa=balance_pressure(inputs), piston_pa=piston_pressure(inputs)).with_columns(
        initial_pa=pl.when(given("initial_load")).then(pl.col("piston_pa") - pl.col("balance_pa"))
    )
    check_range(points, certificates, "piston_pa", notes)
    check_distortion(points, pl.col("piston_pa"), "reference" if prefix else "instrument", notes)
    remark_residual_pressure(points, "piston_pa", notes)
    return points
