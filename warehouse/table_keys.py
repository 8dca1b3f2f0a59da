"""The key of each of the store's tables: no two rows have the same values in these columns.

As constraints they would make large inserts several times slower, so the tests check them instead.
"""

_SERIES = ("instrument_key", "quantity", "item", "nominal_pressure_pa", "unit")
_ONE_PER_RUN = (
    "runs",
    "certificates",
    "cross_float_results",
    "divider_results",
    "manometer_results",
    "pressure_results",
)
_ONE_PER_POINT = ("certificate_weights", "comparison_points", "cross_float_points", "divider_points", "pressure_points")
KEYS: dict[str, tuple[str, ...]] = {
    "meta": ("format",),
    "nights": ("night_id",),
    "settings": ("settings_sha256",),
    "blob_places": ("source_sha256",),
    "files": ("file_id",),
    "sheets": ("file_id", "sheet"),
    "faults": ("sheet_id", "position"),
    "succession": ("old_sheet_id",),
    "contested": ("sheet_id", "by_sheet_id", "rule"),
    "evaluations": ("evaluation_id",),
    "withdrawals": ("run_id", "source_sha256", "sheet", "withdrawn_at"),
    "register": ("instrument_key",),
    "register_faults": ("position",),
    "names": ("instrument_key",),
    **dict.fromkeys(_ONE_PER_RUN, ("evaluation_id",)),
    **dict.fromkeys((*_ONE_PER_POINT, "generated_pressure_points"), ("evaluation_id", "point")),
    "manometer_points": ("evaluation_id", "point", "direction"),
    "cross_float_pressures": ("evaluation_id", "nominal_pressure_pa"),
    "certificate_points": ("evaluation_id", "reference_pressure_pa"),
    "sheet_checks": ("evaluation_id", "line", "column_number"),
    "weighing_results": ("evaluation_id", "weight"),
    "uncertainty_budgets": ("evaluation_id", "result", "point", "direction", "item", "component"),
    "findings": ("evaluation_id", "code", "message"),
    "run_references": ("evaluation_id", "role", "reference_key"),
    "spellings": ("evaluation_id", "instrument_key", "instrument"),
    "issued": ("number", "run_id"),
    "doubt_dates": ("number", "cause"),
    "validations": ("written_at",),
    "reviews": ("written_at", "file_name"),
    "decisions": ("evaluation_id", "line"),
    "judged_shifts": ("moved_key", "from_date", "to_date", "evaluation_id", "depth", "via_key", "unknown"),
    "b12_taken": ("evaluation_id", "reference_key"),
    "doubts": ("run_id",),
    "shifts": ("moved_key", "to_date", "evaluation_id", "point_id", "pressure_pa"),
    "suspect_runs": ("moved_key", "cause", "from_date", "to_date", "evaluation_id"),
    "equipment_certificates": ("evaluation_id", "line"),
    "equipment_names": ("written", "instrument_key"),
    "cancellations": ("number",),
    "recall_files": ("file_name",),
    "informed_runs": ("file_name", "reference_key", "to_date", "run_id"),
    "amended_runs": ("number", "reference_key", "to_date", "run_id"),
    "latest_verdicts": ("instrument_key",),
    "drift_failures": ("instrument_key",),
    "fleet_members": ("instrument_key",),
    **dict.fromkeys(("prediction_errors", "reference_watch"), ("instrument_key", "run_date")),
    "stability": _SERIES,
    "b12_working": (*_SERIES, "to_date"),
    "former_b12": ("evaluation_id", "reference_key", "quantity", "pressure_pa"),
    "recalibration_drift": (*_SERIES, "to_date"),
    "certificate_changes": ("instrument_key", "to_date", "load"),
}
# These keep what a file says, and a file may say a thing twice. `trends` holds the points of a chart.
WITHOUT_KEY = ("history", "check_values", "control_charts", "run_keys", "trends")
