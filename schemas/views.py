"""The SQL views that analysts see, with the meaning of every column."""

from schemas import drift, results
from schemas.errors import Code
from schemas.findings import table as findings
from schemas.kinds import TOPICS
from schemas.tables import BYTES, COUNT, DAY, FLAG, MOMENT, TEXT, Column, Table, column, maybe

RUN_ID = column("run_id", "Names the run by its measurements, whatever the file's name or format", TEXT)
INSTRUMENT = column("instrument", "The instrument's name as in instruments.csv, else as first written", TEXT)
OF_RUN = (RUN_ID, INSTRUMENT, column("run_date", "Day of the measurement", DAY))
_REFERENCE = maybe("reference", "Name of the reference standard", TEXT)
_PATH = column("source_path", "The file, relative to the lab", TEXT)
_TRACEBACK = maybe("traceback", "Where in the program an internal error arose", TEXT)
_SHA = maybe("source_sha256", "Hash of the file's bytes, which source_files holds", TEXT)
_SHEET = maybe("sheet", "The sheet, in a workbook", TEXT)
_EVALUATION = column("evaluation_id", "One computation of a run; see evaluations", COUNT)
_NIGHT = column("night_id", "The night; see nights", COUNT)
_VERSION = column("program_version", "The version of crossfloat", TEXT)
_SETTINGS = maybe("settings_sha256", "The lab's settings; see settings", TEXT)
_CUSTOMER = maybe("customer", "As the run names them, else the instrument's owner", TEXT)
SUPERSESSION = (
    _EVALUATION,
    maybe("superseded_at", "When it ceased to be current, in UTC; null while it is", MOMENT),
    maybe("superseded_reason", "Why it ceased to be current", TEXT),
)


def _columns(table: Table, *left_out: str) -> tuple[Column, ...]:
    return tuple(each for each in table.columns if each.name not in left_out and not each.name.endswith("_key"))


def _of_run(table: Table) -> Table:
    return Table(table.name, table.grain, (*OF_RUN, *table.columns))


def _of_instrument(table: Table, *added: Column) -> Table:
    return Table(table.name, table.grain, (INSTRUMENT, *_columns(table), *added))


RUNS = Table(
    "runs",
    "current run",
    (
        *OF_RUN,
        *(each for each in _columns(results.RUNS, "run_date") if not each.appended),
        _REFERENCE,
        _PATH,
        _SHA,
        _SHEET,
        column("source_present", "Whether the file is still in runs/ as it was", FLAG),
        _EVALUATION,
        _CUSTOMER,
        maybe("operator", "Who measured", TEXT),
        *(each for each in results.RUNS.columns if each.appended),
        column("is_check", "Whether it is an intermediate check, and so no calibration", FLAG),
    ),
)
*_TRACKED, _CALCULATED = _columns(results.HISTORY, "shared_source")
HISTORY = Table("history", results.HISTORY.grain, (RUN_ID, INSTRUMENT, *_TRACKED, _REFERENCE, _CALCULATED))
RUN_REFERENCES = Table(
    "run_references", results.RUN_REFERENCES.grain, (*OF_RUN, _REFERENCE, *_columns(results.RUN_REFERENCES))
)
_OUT_OF_TOLERANCE = (
    maybe("out_of_tolerance_today", "Probability that the true value is beyond the permissible error today [1]"),
    maybe("out_of_tolerance_when_due", "The same on the due date [1]"),
)
_STABILITY = _columns(drift.STABILITY, *(each.name for each in drift.FORECAST))
# New columns come last in a view, so that a query by position keeps working.
_FIRST_RELEASED = [each.name for each in _STABILITY].index("behaviour")
STABILITY = Table(
    "stability",
    drift.STABILITY.grain,
    (
        INSTRUMENT,
        *_STABILITY[:_FIRST_RELEASED],
        column("display_factor", "Turns a change in this quantity into display_unit [display_unit/unit]"),
        column("display_unit", "ppm, % FS, ppm/MPa or the SI unit", TEXT),
        *_STABILITY[_FIRST_RELEASED:],
        *_OUT_OF_TOLERANCE,
    ),
)
REFERENCE_WATCH = Table(
    "reference_watch", drift.REFERENCE_WATCH.grain, (_REFERENCE, INSTRUMENT, *_columns(drift.REFERENCE_WATCH))
)
_MAKE = (maybe("manufacturer", "Who made it", TEXT), maybe("model", "Its model", TEXT))
RELIABILITY = Table(
    "reliability",
    "model and year",
    (
        *_MAKE,
        column("year", "Of the calibrations", COUNT),
        column("calibrations", "Number of instruments and days on which one was judged as found", COUNT),
        column("in_tolerance", "How many of those were within the permissible error", COUNT),
        column("reliability", "Their share [1]"),
        column("target", "The lab's reliability target [1]"),
        column("confidence", "That the model's reliability differs from the target [1]"),
        maybe("interval_days", "Median of the intervals in force", COUNT),
        maybe("recommended_interval_days", "Advice for the model, by method A3 of NCSLI RP-1", COUNT),
    ),
)
QUARANTINE = Table(
    "quarantine",
    "fault in a file now refused",
    (
        _PATH,
        _SHEET,
        maybe("line", "The line or row, from 1", COUNT),
        maybe("column_number", "The column, from 1", COUNT),
        maybe("field", "The key or heading", TEXT),
        column("message", "What is wrong and what to do", TEXT),
        maybe("run_id", "The run, if the file could be read far enough to name it", TEXT),
        _SHA,
        column("first_seen_at", "When the file was first seen like this, in UTC", MOMENT),
        column("code", f"The sort of fault: {', '.join(Code)}", TEXT),
        _TRACEBACK,
    ),
)
INSTRUMENTS = Table(
    "instruments",
    "instrument that is listed, calibrated or named as a reference",
    (
        INSTRUMENT,
        maybe("description", "From instruments.csv, else from its latest run", TEXT),
        maybe("serial", "Serial number, likewise", TEXT),
        maybe("owner", "Whose it is, likewise", TEXT),
        column("retired", "Whether instruments.csv says so", FLAG),
        column("calibrations", "Number of days on which it was calibrated", COUNT),
        maybe("last_date", "Latest calibration", DAY),
        maybe("next_due_date", "When the next one is due", DAY),
        maybe("due_status", "overdue, due soon, in date or retired", TEXT),
        maybe("pattern", "drift or step if any quantity shows one, else stable or too little history", TEXT),
        maybe(
            "conformity",
            "The verdict of its latest run; but fail if a later certificate with a range is beyond the register's "
            "permissible error, and null if later values show every failed point mended",
            TEXT,
        ),
        maybe("interval_months", "The interval in force [months]", COUNT),
        maybe("recommended_interval_months", "The shortest that any of its quantities advises [months]", COUNT),
        maybe("recommendation", "The reason for that advice", TEXT),
        maybe("quantity", "The quantity that says most about its drift", TEXT),
        maybe("item", "That quantity's weight or nominal pressure", TEXT),
        maybe("drift_per_year", "That quantity's drift [display_unit/year]"),
        maybe("drift_uncertainty_per_year", "95 % half-width of the drift [display_unit/year]"),
        maybe("b12_standard_uncertainty", "That quantity's B12 at the due date [display_unit]"),
        maybe("display_unit", "ppm, % FS, ppm/MPa or an SI unit", TEXT),
        *_MAKE,
        column("role", "standard, own or customer: from instruments.csv, else by how the instrument is used", TEXT),
        maybe("other_columns", "What else instruments.csv says of it, as a JSON object", TEXT),
        maybe("behaviour", "That quantity's pattern in more words; see stability", TEXT),
        *_OUT_OF_TOLERANCE,
    ),
)
IMPACT = Table(
    "impact",
    "run that relied on a reference during an interval in which that reference moved",
    (
        column("reference", "The standard that moved: its En is above 1, or it stepped", TEXT),
        column("from_date", "Its last good calibration", DAY),
        column("to_date", "The calibration that showed the move", DAY),
        column("significant", "Whether the move is too large for chance, given how many values it has", FLAG),
        *OF_RUN,
        column("kind", "Kind of run", TEXT),
        column("depth", "1 if the run relied on it directly, 2 through one other instrument, and so on", COUNT),
        column("via", "The standard that the run itself used", TEXT),
        maybe("relative_shift", "Largest error of the reference pressure over that pressure; positive if too high [1]"),
        maybe("shift_pa", "Largest error of the reference pressure, if the whole move had happened by then"),
        maybe("conformity", "The run's verdict", TEXT),
        maybe("conformity_if_corrected", "The verdict with that error taken out; null if it is undecided", TEXT),
        column("verdict_changes", "Whether the two differ", FLAG),
        maybe("undecided_reason", "Why a person must work out the shift or the verdict", TEXT),
        maybe("certificate_number", "Of the certificates that were issued for the run and not replaced", TEXT),
        _CUSTOMER,
    ),
)
ATTENTION = Table(
    "attention",
    "thing that needs a person",
    (
        column("priority", "1 is the most urgent", COUNT),
        column(
            "topic",
            ", ".join(("refused", *TOPICS)),
            TEXT,
        ),
        maybe("instrument", "The instrument, unless it is about a file", TEXT),
        maybe("source_path", "The file, if it is about one", TEXT),
        maybe("since_date", "Since when", DAY),
        column("reason", "Why, in plain words", TEXT),
        maybe("role", "The instrument's role", TEXT),
    ),
)
CHECKS = Table(
    "checks",
    "value of an intermediate check",
    (
        *OF_RUN,
        _REFERENCE,
        column("quantity", "What was checked; difference in a comparison", TEXT),
        maybe("item", "The pressure or the weight", TEXT),
        maybe("nominal_pressure_pa", "That pressure as a number"),
        column("value", "How far it is from the last calibration, or from the other standard [unit]"),
        maybe("uncertainty", "Expanded uncertainty of that difference [unit]"),
        column("unit", "SI unit of the value", TEXT),
        maybe("normalized_error", "En: the value over its uncertainty [1]"),
        maybe("lower_control_limit", "Shewhart's limit, at three standard uncertainties [unit]"),
        maybe("upper_control_limit", "Likewise [unit]"),
        maybe("ewma", "Moving average since the last calibration; the latest value has the weight 0.2 [unit]"),
        maybe("ewma_limit", "Its limit, on either side [unit]"),
        column("trending", "Whether the moving average is beyond its limit", FLAG),
        column("passed", "Whether En is within 1, and the run has no verdict of fail", FLAG),
    ),
)
DECISIONS = Table(
    "decisions",
    results.DECISIONS.grain,
    (
        INSTRUMENT,
        *_columns(results.DECISIONS, "line"),
        column("in_force", "Whether it is the latest on its item, and has not lapsed", FLAG),
        RUN_ID,
    ),
)
_OF_A_DUE_LIST = (
    "instrument",
    "description",
    "serial",
    "manufacturer",
    "model",
    "last_date",
    "next_due_date",
    "due_status",
)
DUE_LIST = Table(
    "due_list",
    "customer's instrument that has a due date",
    (_CUSTOMER, *(each for each in INSTRUMENTS.columns if each.name in (*_OF_A_DUE_LIST, "conformity"))),
)
FOUND_AND_LEFT = Table(
    "found_and_left",
    "value as found, beside the same value as left",
    (
        INSTRUMENT,
        *(each for each in _TRACKED if each.name in ("quantity", "item", "unit", "permissible_error")),
        *(
            each
            for side, declared in (("found", column), ("left", maybe))
            for each in (
                declared(f"{side}_date", f"Day of the run as {side}", DAY),
                declared(f"{side}_value", f"The value as {side} [unit]"),
                maybe(f"{side}_uncertainty", "Its expanded uncertainty [unit]"),
                declared(f"{side}_run_id", "That run", TEXT),
            )
        ),
        maybe("adjustment", "As left minus as found [unit]"),
    ),
)
ISSUED_CERTIFICATES = Table(
    "issued_certificates",
    "approved certificate and run on it",
    (
        column("number", "The certificate's number", TEXT),
        *OF_RUN,
        _CUSTOMER,
        column("issued_on", "Day of its approval", DAY),
        column("approver", "Who approved it", TEXT),
        maybe("replaces", "The number of the certificate that it amends", TEXT),
        maybe("reason", "Why that one was amended", TEXT),
        column("status", "valid, in doubt or replaced", TEXT),
        maybe("doubt", "Why it is in doubt", TEXT),
        maybe("current_run_id", "The run that stands in this one's place now", TEXT),
        column("pdf_sha256", "Hash of its PDF, which issued_files holds", TEXT),
        column("dcc_sha256", "Hash of its DCC, likewise", TEXT),
    ),
)
ISSUED_FILES = Table(
    "issued_files",
    "file of an approved certificate, or of an annual review as it was written",
    (
        maybe("number", "The certificate's number", TEXT),
        maybe("year", "The year that the review is of", COUNT),
        column("issued_on", "When it was written", DAY),
        column("file_name", "Its name", TEXT),
        column("sha256", "Hash of its bytes", TEXT),
        column("content", "Its bytes", BYTES),
    ),
)
SHEET_AGREEMENT = Table(
    "sheet_agreement",
    "run whose sheet has worked out results of its own",
    (*OF_RUN, column("compared", "Number of such cells", COUNT), column("agreed", "How many are as ours", COUNT)),
)
EVALUATIONS = Table(
    "evaluations",
    "computation of a run, current or superseded",
    (
        *OF_RUN,
        column("kind", "Kind of run", TEXT),
        *SUPERSESSION,
        maybe("superseded_by_run_id", "The revision that took its place", TEXT),
        column("evaluated_at", "When it was computed, in UTC", MOMENT),
        *(_NIGHT, _PATH, _SHEET, _SHA, _SETTINGS, _VERSION),
    ),
)
SOURCE_FILES = Table(
    "source_files",
    "version of a file that was ever in runs/",
    (
        *(_PATH, _SHA, _NIGHT),
        column("present", "Whether it is there now", FLAG),
        maybe("content", "Its bytes; null if it could not be read", BYTES),
    ),
)
SETTINGS = Table(
    "settings",
    "state of lab.toml and instruments.csv that was ever used",
    (
        _SETTINGS,
        column("lab_toml", "Its bytes", BYTES),
        column("instruments_csv", "Its bytes, or those of instruments.xlsx", BYTES),
        maybe("forms", "The texts of forms/*.toml, as a JSON object", TEXT),
    ),
)
WITHDRAWALS = Table(
    "withdrawals",
    "withdrawal of a run",
    (
        RUN_ID,
        column("reason", "Why it was withdrawn", TEXT),
        column("withdrawn_at", "When, in UTC", MOMENT),
        maybe("reinstated_at", "When that was undone, in UTC", MOMENT),
        maybe("reinstated_reason", "Why it was undone", TEXT),
    ),
)
NIGHTS = Table(
    "nights",
    "run of the pipeline",
    (
        column("night_id", "Counts the nights", COUNT),
        column("command", "run, rebuild or withdraw", TEXT),
        column("status", "finished, failed, interrupted or running", TEXT),
        column("started_at", "In UTC", MOMENT),
        maybe("finished_at", "In UTC", MOMENT),
        maybe("new_files", "Files that were new or changed", COUNT),
        maybe("unchanged_files", "Files that were as before", COUNT),
        maybe("other_files", "Files that are no run files", COUNT),
        maybe("refused_files", "Files in quarantine at the end", COUNT),
        maybe("new_runs", "Runs evaluated for the first time", COUNT),
        maybe("reevaluated_runs", "Runs whose results changed", COUNT),
        maybe("retired_runs", "Runs that were revised, withdrawn or are now refused", COUNT),
        maybe("error", "What went wrong", TEXT),
        *(_SETTINGS, _VERSION, _TRACEBACK),
    ),
)

PLAIN_RESULTS = tuple(map(_of_run, (*results.PLAIN_RESULTS, results.RUN_KEYS)))
BUDGETS, FINDINGS = _of_run(results.UNCERTAINTY_BUDGETS), _of_run(findings.FINDINGS)
# Each of these is also in the schema `revisions`, with superseded rows and the columns of SUPERSESSION.
RESULTS = (*PLAIN_RESULTS, BUDGETS, HISTORY, RUN_REFERENCES)
PLAIN_DRIFT = tuple(map(_of_instrument, (drift.RECALIBRATION_DRIFT, drift.TRENDS, drift.CERTIFICATE_CHANGES)))
# A view comes after those that it reads.
VIEWS = (
    *(
        RUNS,
        *RESULTS,
        QUARANTINE,
        FINDINGS,
        *PLAIN_DRIFT,
        STABILITY,
        INSTRUMENTS,
        REFERENCE_WATCH,
        RELIABILITY,
        IMPACT,
        EVALUATIONS,
        ISSUED_CERTIFICATES,
        CHECKS,
        DECISIONS,
        ATTENTION,
    ),
    *(
        DUE_LIST,
        FOUND_AND_LEFT,
        SHEET_AGREEMENT,
        ISSUED_FILES,
        SOURCE_FILES,
        SETTINGS,
        WITHDRAWALS,
        NIGHTS,
    ),
)
