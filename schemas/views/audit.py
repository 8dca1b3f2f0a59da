"""The views of the audit trail: files, refusals, evaluations, withdrawals and nights."""

from schemas.errors import Code
from schemas.tables import BYTES, COUNT, FLAG, MOMENT, TEXT, Table, column, maybe
from schemas.views.columns import OF_RUN, PATH, RUN_ID, SHA, SHEET, SUPERSESSION, TRACEBACK

_NIGHT = column("night_id", "The night; see nights", COUNT)
_VERSION = column("program_version", "The version of crossfloat", TEXT)
_SETTINGS = maybe("settings_sha256", "The lab's settings; see settings", TEXT)
QUARANTINE = Table(
    "quarantine",
    "fault in a file now refused",
    (
        PATH,
        SHEET,
        maybe("line", "The line or row, from 1", COUNT),
        maybe("column_number", "The column, from 1", COUNT),
        maybe("field", "The key or heading", TEXT),
        column("message", "What is wrong and what to do", TEXT),
        maybe("run_id", "The run, if the file could be read far enough to name it", TEXT),
        SHA,
        column("first_seen_at", "When the file was first seen like this, in UTC", MOMENT),
        column("code", f"The sort of fault: {', '.join(Code)}", TEXT),
        TRACEBACK,
    ),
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
        _NIGHT,
        PATH,
        SHEET,
        SHA,
        _SETTINGS,
        _VERSION,
    ),
)
SOURCE_FILES = Table(
    "source_files",
    "version of a file that was ever in runs/",
    (
        PATH,
        SHA,
        _NIGHT,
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
        maybe("source_path", "The file, where only one of a run's rival files was withdrawn", TEXT),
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
        _SETTINGS,
        _VERSION,
        TRACEBACK,
    ),
)

VIEWS = (QUARANTINE, EVALUATIONS, SOURCE_FILES, SETTINGS, WITHDRAWALS, NIGHTS)
