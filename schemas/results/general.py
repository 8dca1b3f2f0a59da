"""The tables that runs of any kind fill."""

from schemas.tables import COUNT, DAY, FLAG, TEXT, Table, appended, column, maybe

SHEET_CHECKS = Table(
    "sheet_checks",
    "result that a run's own sheet has worked out, beside crossfloat's",
    (
        column("line", "The line or row, from 1", COUNT),
        maybe("column_number", "The column, from 1", COUNT),
        column("heading", "As written", TEXT),
        column("written", "The cell's text", TEXT),
        column("sheet_value", "Its value; 1 is pass and 0 is fail [unit]"),
        column("own_value", "crossfloat's value [unit]"),
        column("unit", "An SI unit, or what the values are a fraction of", TEXT),
        column("agrees", "Whether the two are the same, to the sheet's printed digits", FLAG),
    ),
)
UNCERTAINTY_BUDGETS = Table(
    "uncertainty_budgets",
    "component of a result's uncertainty",
    (
        column("result", "The quantity whose budget this is", TEXT),
        maybe("point", "The point that it belongs to, if any", COUNT),
        maybe("direction", "up, down or mean, for a manometer", TEXT),
        maybe("item", "The weight that it belongs to, if any", TEXT),
        column("component", "Source of uncertainty; B1 to B12 as in EAL-G26 Appendix B", TEXT),
        column("distribution", "normal, rectangular, triangular or arcsine", TEXT),
        column("standard_uncertainty", "Standard uncertainty of the source [unit]"),
        column("unit", "Unit of the source", TEXT),
        column("sensitivity", "Sensitivity coefficient [result_unit/unit]"),
        column("contribution", "Size of sensitivity times standard uncertainty [result_unit]"),
        column("result_unit", "Unit of the result", TEXT),
    ),
)
RUN_KEYS = Table(
    "run_keys",
    "key of a run, known or not, as it was written",
    (
        column("key", "The key, by crossfloat's name if it has one", TEXT),
        column("value", "Its text", TEXT),
        column("origin", "file, lab.toml or instruments.csv", TEXT),
    ),
)
INSTRUMENT_KEY = column("instrument_key", "The instrument's name with case folded and aliases resolved", TEXT)
RUN_REFERENCES = Table(
    "run_references",
    "standard that a run relied on",
    (
        column("role", "reference, balance, weights, test weights, gauge or divider", TEXT),
        column("reference_key", "Key of the standard", TEXT),
        maybe("certificate_run_id", "Run id of the certificate that applied", TEXT),
        maybe("barometer_pa", "Mean pressure added to the standard's own, between gauge and absolute"),
    ),
)
SPELLINGS = Table(
    "spellings",
    "instrument that a run names",
    (INSTRUMENT_KEY, column("instrument", "The name as written", TEXT), column("run_date", "Date of the run", DAY)),
)
RUNS = Table(
    "runs",
    "run",
    (
        column("kind", "Kind of run, such as cross-float", TEXT),
        maybe("instrument_key", "Key of the instrument; null for a history of several", TEXT),
        column("run_date", "Day of the measurement; for a history, of its latest row", DAY),
        maybe("condition", "as found, as left, or null for both", TEXT),
        maybe("reference_key", "Key of the reference standard", TEXT),
        maybe("pressure_unit", "The unit in which the file gives the instrument's pressures", TEXT),
        maybe("pressure_unit_pa", "Size of that unit"),
        appended("mode", "gauge, absolute, negative gauge or differential", TEXT),
        appended("ambient_temperature_c", "Mean temperature of the room"),
        appended("ambient_pressure_pa", "Mean reading of the barometer"),
        appended("relative_humidity", "Mean relative humidity of the room [1]"),
    ),
)
HISTORY = Table(
    "history",
    "value of a tracked quantity",
    (
        INSTRUMENT_KEY,
        column("run_date", "Day of the calibration", DAY),
        maybe("condition", "as found, as left, or null for both", TEXT),
        column("quantity", "What is tracked, such as effective area", TEXT),
        maybe("item", "The weight's name or the nominal pressure", TEXT),
        maybe("nominal_pressure_pa", "The nominal pressure as a number"),
        column("value", "The value [unit]"),
        maybe("uncertainty", "Expanded uncertainty; null if only the scatter is known [unit]"),
        column("unit", "SI unit of the value", TEXT),
        maybe("reference_key", "Key of the standard that it was measured against", TEXT),
        maybe("shared_source", "Values with the same source share their reference_uncertainty", TEXT),
        maybe("reference_uncertainty", "The part of the uncertainty that comes from that source [unit]"),
        maybe("permissible_error", "Permissible error of a deviation, from its run [unit]"),
        appended("calculated_uncertainty", "The uncertainty before any floor or CMC; drift uses it [unit]"),
    ),
)
DECISIONS = Table(
    "decisions",
    "decision about an item that needs attention",
    (
        INSTRUMENT_KEY,
        column("line", "Its line in the file", COUNT),
        column("topic", "As in the view attention", TEXT),
        column("date", "Evidence up to this day is covered", DAY),
        column("decision", "accept, recalibrate, change interval, repair, retire or customer informed", TEXT),
        column("reason", "Why", TEXT),
        column("by", "Who decided", TEXT),
        maybe("until", "After this day the item returns", DAY),
        appended("certificate", "The one certificate that it is about", TEXT),
        appended("customer", "The one customer that it is about", TEXT),
    ),
)
