"""The results of a gauge, a transducer or a transmitter."""

from schemas import gauge_budget
from schemas.results.columns import (
    CMC,
    EXTREMES,
    NOMINAL,
    OUTSIDE_CERTIFIED_RANGE,
    OUTSIDE_SCOPE,
    POINT,
    PROBABILITY,
    detail,
    uncertainty_from,
)
from schemas.tables import TEXT, Column, Table, appended, column, maybe


def _with_further_components(*columns: Column) -> tuple[Column, ...]:
    """A released column keeps its place. A component of the gauge's budget that has no place yet comes last."""
    further = [component for component in gauge_budget.COLUMNS.values() if component not in columns]
    return (*columns, *further)


MANOMETER_POINTS = Table(
    "manometer_points",
    "pressure and direction of a manometer run",
    _with_further_components(
        POINT,
        column("direction", "up, down or mean", TEXT),
        NOMINAL,
        column("reference_pressure_pa", "Reference pressure at the instrument"),
        column("indication_pa", "Mean reading; for an electrical output, through its characteristic"),
        column("deviation_pa", "Indication minus reference pressure"),
        maybe("standard_deviation_pa", "Of the readings in one direction, where there are three or more (§5.4.3)"),
        gauge_budget.COLUMNS["zero_error_pa"],
        gauge_budget.COLUMNS["repeatability_pa"],
        gauge_budget.COLUMNS["reproducibility_pa"],
        gauge_budget.COLUMNS["hysteresis_pa"],
        gauge_budget.COLUMNS["resolution_pa"],
        gauge_budget.COLUMNS["reference_uncertainty_pa"],
        gauge_budget.COLUMNS["signal_uncertainty_pa"],
        column("calculated_uncertainty_pa", "Expanded uncertainty of the deviation, as calculated"),
        column("uncertainty_pa", "Expanded uncertainty to report, after the procedure's floor"),
        column("error_span_pa", "Uncertainty plus the size of the deviation (eq. 12, 14)"),
        maybe("permissible_error_pa", "Permissible error at this pressure"),
        maybe("acceptance_limit_pa", "Largest deviation that the decision rule accepts"),
        maybe("conformity", "pass or fail", TEXT),
        maybe("signal", "Mean output [signal_unit]"),
        maybe("signal_unit", "Unit of the output", TEXT),
        maybe("slope_per_pa", "Slope of the characteristic here; turns the intervals into signals [signal_unit/Pa]"),
        maybe("transmission_per_pa", "Transmission coefficient S (eq. 16, 17) [signal_unit/Pa]"),
        maybe("transmission_relative_uncertainty", "Relative expanded uncertainty W of S (eq. 18, 19) [1]"),
        maybe("transmission_error_span_per_pa", "Uncertainty of S plus its distance from S0 [signal_unit/Pa]"),
        PROBABILITY,
        gauge_budget.COLUMNS["repeatability_deviation_pa"],
        gauge_budget.COLUMNS["influence_uncertainty_pa"],
        gauge_budget.COLUMNS["modelling_uncertainty_pa"],
        appended("cmc_pa", CMC),
        uncertainty_from("uncertainty_from", "the deviation"),
        OUTSIDE_SCOPE,
        OUTSIDE_CERTIFIED_RANGE,
        *EXTREMES,
        detail("deviation_of_span", "The deviation over the span; for an output, over the span of that output [1]"),
        detail("signal_deviation", "Output minus that of the characteristic [signal_unit]"),
        detail("signal_standard_deviation", "Of the outputs in one direction (cg-17 table 1) [signal_unit]"),
        detail("signal_expanded_uncertainty", "The reported U of the deviation, as an output [signal_unit]"),
        detail("signal_permissible_error", "The permissible error, as an output [signal_unit]"),
        detail("transmission_limit_per_pa", "How far S may be from the specified one (§7.2.2) [signal_unit/Pa]"),
        detail("transmission_conformity", "pass if the mean S with its U is within that limit, else fail", TEXT),
    ),
)
MANOMETER_RESULTS = Table(
    "manometer_results",
    "manometer run",
    (
        column("procedure", "basic, standard, comprehensive, custom, initial check, or one of the lab's", TEXT),
        column("span_pa", "Upper minus lower end of the range"),
        maybe("line_pressure_pa", "Line pressure of a differential calibration"),
        column("max_deviation_pa", "The mean deviation of the largest size, with its sign"),
        maybe("max_hysteresis_pa", "Largest hysteresis"),
        column("max_error_span_pa", "Largest error span of the mean values"),
        maybe("independent_linearity_pa", "Largest distance of the mean curve from its best straight line"),
        maybe("terminal_linearity_pa", "Largest distance of the mean curve from the line through its ends"),
        maybe("signal_unit", "Unit of an electrical output", TEXT),
        maybe("characteristic", "through origin, with offset, polynomial, nominal or square root", TEXT),
        *(
            maybe(
                f"characteristic_c{power}", f"Coefficient of p^{power} in the characteristic [signal_unit/Pa^{power}]"
            )
            for power in range(6)
        ),
        maybe("transmission_per_pa", "S0: slope of the fitted straight line [signal_unit/Pa]"),
        maybe("transmission_uncertainty_per_pa", "Expanded uncertainty of S0 as a tracked value [signal_unit/Pa]"),
        maybe("zero_signal", "Mean output at the zero point [signal_unit]"),
        maybe("conformity", "pass or fail; null without a permissible error", TEXT),
        maybe("decision_rule", "The rule behind the verdict", TEXT),
        maybe("uncertainty_ratio", "Smallest ratio of permissible error to expanded uncertainty [1]"),
        appended("conformance_probability", "The least of those of its points (JCGM 106) [1]"),
        appended("model_standard_deviation_pa", "Of the mean outputs about a fitted characteristic (cg-17 §6.1)"),
        detail("guide", "The guide whose procedure was followed; null for `custom` and the lab's own", TEXT),
        detail("method", "The wording of a procedure that the lab has declared", TEXT),
        detail("specified_transmission_per_pa", "That a tolerance is about: the nominal one, else S0 [signal_unit/Pa]"),
        detail("max_transmission_error_span_per_pa", "The largest of the mean values (§7.2.2) [signal_unit/Pa]"),
        detail("transmission_conformity", "pass or fail; null without a transmission tolerance", TEXT),
    ),
)
