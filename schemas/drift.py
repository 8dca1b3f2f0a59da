"""What the drift analysis yields. These tables follow from the history and are rewritten when it changes."""

from schemas.b12 import LeftOut
from schemas.results import INSTRUMENT_KEY
from schemas.tables import COUNT, DAY, FLAG, TEXT, Table, appended, column, maybe

# These are pressures, and are compared with a gauge's span. Any other quantity is compared with its own size.
DEVIATIONS = ("deviation", "zero deviation", "span deviation")

_SERIES = (
    INSTRUMENT_KEY,
    column("quantity", "What is tracked", TEXT),
    maybe("item", "The weight's name or the nominal pressure", TEXT),
    maybe("nominal_pressure_pa", "The nominal pressure as a number"),
    column("unit", "SI unit of the quantity", TEXT),
)
_PAIR = (column("from_date", "The earlier calibration", DAY), column("to_date", "The later calibration", DAY))
# From these the view works out the probability of being out of tolerance on any day. Time is in years from `last_date`.
FORECAST = (
    maybe("limited_value", "What the permissible error limits, on the last date [unit]"),
    maybe("rate", "Its expected change [unit/year]"),
    *(maybe(f"value_variance_{power}", f"Coefficient of t^{power} in its variance [unit²]") for power in range(3)),
)

RECALIBRATION_DRIFT = Table(
    "recalibration_drift",
    "pair of successive calibrations of a tracked quantity",
    (
        *_SERIES,
        *_PAIR,
        column("from_value", "Value as left by the earlier calibration [unit]"),
        column("to_value", "Value as found by the later one [unit]"),
        column("change", "As found minus as left [unit]"),
        column("change_per_year", "Change over the time between them [unit/year]"),
        maybe("change_uncertainty", "Expanded uncertainty of the change, with what is shared cancelled [unit]"),
        maybe("normalized_error", "En: change over its expanded uncertainty, with its sign [1]"),
        maybe("significant", "Whether En is too large for chance, given how many values the instrument has", FLAG),
    ),
)
STABILITY = Table(
    "stability",
    "tracked quantity",
    (
        *_SERIES,
        column("calibrations", "Number of days on which it was calibrated", COUNT),
        column("first_date", "First calibration", DAY),
        column("last_date", "Latest calibration", DAY),
        column("last_value", "Value as left by the latest calibration [unit]"),
        column("pattern", "stable, drift, step, or too little history", TEXT),
        maybe("drift_per_year", "Slope of the fitted line, adjustments taken out [unit/year]"),
        maybe("drift_uncertainty_per_year", "95 % half-width of the slope [unit/year]"),
        maybe("drift_significant", "Whether it drifts steadily; null with too little history", FLAG),
        maybe("scatter_ratio", "Observed scatter about the line over the stated uncertainty [1]"),
        maybe("step_date", "First calibration after a step", DAY),
        maybe("step_size", "Size of that step; until a later value confirms it, the measured change [unit]"),
        maybe("b12_standard_uncertainty", "B12 at the next due date; null if unknown [unit]"),
        maybe("b12_source", "history, or stated by the lab", TEXT),
        column("interval_months", "The interval in force [months]", COUNT),
        column("next_due_date", "Latest calibration plus the interval", DAY),
        maybe("predicted_value", "Expected result of a calibration on that date [unit]"),
        maybe("prediction_uncertainty", "95 % half-width for that result [unit]"),
        maybe("permissible_error", "Limit for a deviation, or for the change since the latest calibration [unit]"),
        maybe("limit_date", "When the prediction band reaches that limit; null if not within 50 years", DAY),
        column("recommended_interval_months", "Advice only [months]", COUNT),
        column("recommendation", "The reason for that advice", TEXT),
        maybe(
            "behaviour",
            "The pattern in more words: stable, may wander, drifts, drifts or wanders, a step, a step within a drift, "
            "a step or a wrong value, or too little history",
            TEXT,
        ),
        maybe("drift_probability", "That it drifts steadily, by its own history [1]"),
        maybe("wander_probability", "That it wanders without a steady drift [1]"),
        maybe("wrong_value_date", "A calibration whose value was probably wrong, as the later ones came back", DAY),
        maybe(
            "fleet_size", "Number of instruments of its model that its prediction borrows from, itself included", COUNT
        ),
        *FORECAST,
        appended("b12_from_history", "B12 by the history, even where the lab states one [unit]"),
        appended("b12_changes", "Number of changes that it rests on; b12_working lists them", COUNT),
    ),
)
B12_WORKING = Table(
    "b12_working",
    "change behind the B12 that a tracked quantity's history gives for its due date",
    (
        *_SERIES,
        *_PAIR,
        column("change", "As found minus as left; changes within half a year are added up [unit]"),
        column("gap_years", "The time g over which it arose [years]"),
        column("scaled_change", "Its size, times √(τ/g) where τ is longer than g [unit]"),
        column("used", "Whether it counts", FLAG),
        maybe("left_out", f"Why it does not count: {' or '.join(LeftOut)}", TEXT),
        maybe("from_uncertainty", "Expanded uncertainty of the earlier value [unit]"),
        maybe("to_uncertainty", "Expanded uncertainty of the later value [unit]"),
        column("horizon_years", "The time τ from the latest calibration to the due date [years]"),
        column("changes_used", "The number m of changes that count", COUNT),
        column("root_mean_square", "Of their scaled sizes [unit]"),
        column("factor", "1 + 1/m [1]"),
        column("b12", "The factor times the root mean square, or the latest size if that is larger [unit]"),
    ),
)
TRENDS = Table(
    "trends",
    "point on a trend chart: a calibration, or a date up to the next one",
    (
        *_SERIES,
        column("trend_date", "Date of the point", DAY),
        column("segment", "Counts the stretches between adjustments and steps", COUNT),
        maybe("condition", "as found or as left, on a day with an adjustment", TEXT),
        maybe("value", "The calibration's value, moved onto the latest nominal pressures if need be [unit]"),
        maybe("uncertainty", "Its expanded uncertainty [unit]"),
        maybe("fitted_value", "The fitted or predicted value [unit]"),
        maybe("prediction_uncertainty", "95 % half-width of a prediction [unit]"),
    ),
)
CERTIFICATE_CHANGES = Table(
    "certificate_changes",
    "load under two successive certificates of a balance, at standard gravity and 20 °C",
    (
        INSTRUMENT_KEY,
        *_PAIR,
        column("load", "The load", TEXT),
        column("from_pressure_pa", "Pressure by the earlier certificate"),
        column("to_pressure_pa", "Pressure by the later certificate"),
        column("change_pa", "Later minus earlier"),
        column("relative_change", "Change over pressure [1]"),
    ),
)
_SURPRISE = (
    column("reference_key", "Key of the reference", TEXT),
    INSTRUMENT_KEY,
    column("run_date", "Day on which the instrument was calibrated against the reference", DAY),
    column(
        "standardized_error", "How far the result lay from its prediction; positive if the reference seems too high [1]"
    ),
    column("relative_error", "The error of the reference pressure that would explain it, over that pressure [1]"),
)
PREDICTION_ERRORS = Table(
    "prediction_errors",
    "calibration against a reference that the instrument's earlier results predicted",
    (
        *_SURPRISE,
        column("previous_date", "The calibration before", DAY),
        column(
            "common_share", "The part of its standard deviation that a change of certificate gives to all alike [1]"
        ),
        column("ageing", "The standardized error that the instrument's mean rate so far would explain [1]"),
    ),
)
REFERENCE_WATCH = Table(
    "reference_watch",
    "calibration against a reference, as evidence of whether that reference has moved",
    (
        *_SURPRISE,
        maybe("since_date", "The reference's own last calibration before it", DAY),
        column("sum_high", "CUSUM of the evidence that the reference is too high; 5 is the alarm [1]"),
        column("sum_low", "CUSUM of the evidence that it is too low [1]"),
        column("suspect", "Whether this result is part of a rise that reached the alarm", FLAG),
    ),
)
# These are by instrument. REFERENCE_WATCH follows from all instruments together.
DRIFT = (RECALIBRATION_DRIFT, STABILITY, B12_WORKING, TRENDS, CERTIFICATE_CHANGES, PREDICTION_ERRORS)
