"""Findings on how a file was read: what it states to no effect, and what was assumed in reading it."""

from schemas.findings.codes import Code
from schemas.findings.finding import Finding

UNKNOWN_KEY = Finding(
    "unknown_key", Code.UNKNOWN_KEY, 'The key "{label}" is kept, but not used: {text}', field="{label}"
)
UNKNOWN_COLUMN = Finding(
    "unknown_column", Code.UNKNOWN_COLUMN, 'The column "{heading}" is kept, but not used', field="{heading}"
)

READINGS_WITHOUT_UNIT = Finding(
    "readings_without_unit",
    Code.DEFAULT_USED,
    "The readings have no unit, and are taken in {unit}, like the range and the resolution",
    field="reading",
)
REFERENCE_SPAN_ASSUMED = Finding(
    "reference_span_assumed",
    Code.DEFAULT_USED,
    '"% FS" in "{key:key}" is taken of the instrument\'s range, as there is no "reference range"',
    field="{key}",
)
YEAR_WITHOUT_DATE = Finding(
    "year_without_date",
    Code.DEFAULT_USED,
    "The values of {year} have no date, and are taken as of 1 July",
    field="date",
)
ENCODING_GUESSED = Finding(
    "encoding_guessed",
    Code.DEFAULT_USED,
    "The name is read as Windows-1252",
    advice=": set encoding in lab.toml if it looks wrong",
    field="instrument",
)

KEY_IN_PROSE = Finding("key_in_prose", Code.NOT_USED, 'The "{key:key}" in a title or remark is not used', field="{key}")
TEXT_AFTER_NO_VALUE = Finding(
    "text_after_no_value",
    Code.NOT_USED,
    'The key "{key:key}" is not used: "{dash}" says that there is no value, but "{text}" follows',
    field="{key}",
)
UNIT_OF_A_LOAD = Finding(
    "unit_of_a_load",
    Code.NOT_USED,
    'The unit {unit} of "{key:key}" is not used: its cells are read as names of weights',
    field="{key}",
)
DIRECTION_NOT_KNOWN = Finding(
    "direction_not_known",
    Code.NOT_USED,
    '"direction" is kept as text, as "{text}" is neither up nor down',
    field="direction",
)
VERDICTS_NOT_COMPARED = Finding(
    "verdicts_not_compared",
    Code.NOT_USED,
    "The sheet's verdicts are not compared, as it has no permissible error",
    field="verdict",
)
OTHER_GRAVITY = Finding(
    "other_gravity",
    Code.NOT_USED,
    "The lab's gravity, {of_lab_m_s2:.7g} m/s2, is not used: the file states {stated_m_s2:.7g} m/s2",
    field="gravity",
)
HIDDEN_SHEET = Finding("hidden_sheet", Code.NOT_USED, 'The sheet "{sheet}" is hidden, and is passed over')
VALUES_IN_NO_RUN = Finding("values_in_no_run", Code.NOT_USED, 'The sheet "{sheet}" has values that are in no run')

READINGS_FROM_LOG = Finding(
    "readings_from_log",
    Code.DEFAULT_USED,
    "Each reading is the mean of {fewest} or more settled samples of a log. Their scatter is part of U",
    field="reading",
)
TIME_WITHOUT_UNIT = Finding(
    "time_without_unit",
    Code.DEFAULT_USED,
    "The times of the log have no unit, and are taken in seconds",
    field="settling time",
)
HOLD_PASSED_OVER = Finding(
    "hold_passed_over",
    Code.NOT_USED,
    "The lines {first_line} to {last_line} of the log are taken for preloading, a pause or venting, and not for a step",
    field="reading",
)
SAMPLES_NOT_COMPARED = Finding(
    "samples_not_compared",
    Code.NOT_USED,
    'The column "{heading}" is not compared with our results, as it is of single samples',
    field="{heading}",
)
REGISTER_COMES_FIRST = Finding(
    "register_comes_first",
    Code.NOT_USED,
    'The manifold\'s "{key:key}" is not used, as the register gives this gauge its own: {text}',
    field="{key}",
)
COMPARATOR_SCALE_ASSUMED = Finding(
    "comparator_scale_assumed",
    Code.DEFAULT_USED,
    "No sensitivity weight was used, so the comparator's scale is taken as exact. "
    "An error of 0.1 % in it would change the weight {weight} by {effect_mg:.2g} mg",
    field="sensitivity weight",
)


def _idle(name: str, reason: str) -> Finding:
    """Declares a reason for which a key has no effect. `schemas/idle.py` says for which keys it holds, and when."""
    return Finding(name, Code.NOT_USED, 'The "{key:key}" is not used ' + reason, field="{key}")


IDLE_AS_HEAD_CANCELS = _idle("idle_as_head_cancels", "as the oil's head cancels")
IDLE_WITHOUT_DIFFERENTIAL_PRESSURE = _idle("idle_without_differential_pressure", "without a differential pressure")
IDLE_WITHOUT_FORCE_READING = _idle("idle_without_force_reading", "without a force reading")
IDLE_WITHOUT_INITIAL_LOAD = _idle("idle_without_initial_load", "without an initial load")
IDLE_WITHOUT_BELL_JAR = _idle("idle_without_bell_jar", "without a bell jar")
IDLE_AS_PRESSURE_IS_STATED = _idle(
    "idle_as_pressure_is_stated", "as the reference pressure is not computed from a load"
)
IDLE_WITHOUT_BAROMETER = _idle("idle_without_barometer", "as no barometer's reading is added")
IDLE_WITHOUT_LOAD_OR_HEAD = _idle("idle_without_load_or_head", "as there is neither a load nor a head")
IDLE_WITHOUT_LOAD = _idle("idle_without_load", "without a load")
IDLE_AS_GRAVITY_IS_STATED = _idle("idle_as_gravity_is_stated", "as the gravity is stated")
IDLE_WITHOUT_APPARENT_MASSES = _idle("idle_without_apparent_masses", "as the masses are not apparent ones")
IDLE_AS_DENSITY_IS_STATED = _idle("idle_as_density_is_stated", "as the density is stated")
IDLE_WITHOUT_PERMISSIBLE_ERROR = _idle("idle_without_permissible_error", "without a permissible error")
IDLE_IN_METHOD_A = _idle("idle_in_method_a", "in Method A")
IDLE_IN_METHOD_B = _idle("idle_in_method_b", "in Method B")
IDLE_IN_METHOD_A_WITHOUT_LOAD = _idle("idle_in_method_a_without_load", "here")
IDLE_AS_WEIGHTS_ARE_CERTIFIED = _idle("idle_as_weights_are_certified", "as the weights' certificate gives its own")
IDLE_WITHOUT_OUTPUT = _idle("idle_without_output", "as the instrument shows pressure")
IDLE_WITHOUT_POLYNOMIAL = _idle("idle_without_polynomial", "as the characteristic is no polynomial")
IDLE_WITHOUT_FIT = _idle("idle_without_fit", "as nothing is fitted")
IDLE_WITHOUT_IMMERSED_READING = _idle("idle_without_immersed_reading", "without an immersed reading")
IDLE_WITHOUT_LOG = _idle("idle_without_log", "as the table is not read as a log")
IDLE_WITHOUT_GAUGE_COLUMNS = _idle("idle_without_gauge_columns", "as it names no heading")
IDLE_WITHOUT_ITS_VALUE = _idle("idle_without_its_value", 'without the "{value_key:key}"')
