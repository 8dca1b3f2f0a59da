"""A file's bytes as runs, or as the faults for which it is refused."""

import hashlib
import re

from runfiles.cells.coverage import apply_coverage
from runfiles.cells.permissible_error import take_tolerance
from runfiles.cells.ranges import mode_conflicts, resolve_spans
from runfiles.cells.source import ReadRun
from runfiles.faults import MAX_FAULTS, in_order
from runfiles.formats.dcc import is_dcc
from runfiles.formats.grid import UnreadableError
from runfiles.identity import fingerprint, identify
from runfiles.kinds import rules_for
from runfiles.lab.defaults import add_register_defaults, remark_other_gravity
from runfiles.layout.continued import check_continuation
from runfiles.sheets import KIND_IS_MISSING, KINDS_BY_SPELLING, ReadSheet, folder_of, read_sheets
from runfiles.text.values import listed_choices
from schemas.elements import at_its_element
from schemas.errors import Fault
from schemas.fields import Field, Kind, Place, fold
from schemas.findings.reading import ENCODING_GUESSED, HIDDEN_SHEET, VERDICTS_NOT_COMPARED
from schemas.runs import ParsedFile, Run
from schemas.settings import Lab

__all__ = ["guess_kind", "in_order", "read_file"]

_KIND_LINE = re.compile(rb"kind\W+([a-z-]+)", re.IGNORECASE)


def _missing_field(run: Run, field: Field) -> Fault:
    where = "a column" if field.place is Place.COLUMN else "a line above the table"
    options = f" ({listed_choices(field)})" if field.choices else ""
    return run.locate(f"missing: add it as {where}{options}", field.name)


def _missing_rows(run: Run, kind: Kind) -> Fault:
    if kind.of_words:
        message = "no row has a decision: fill one in"
    elif run.heading_line:
        message = "there is no table of readings: add the rows"
    else:
        message = "there is no table of readings: add it below the keys, with headings as in the template"
    return Fault(message, "table", run.heading_line, sheet=run.sheet)


def _missing(run: Run, kind: Kind) -> list[Fault]:
    """Without a table, its columns are not missed one by one."""
    faults = []
    for field in kind.required:
        is_there = field.column in run.keys or run.states(field.name)
        if not is_there and (run.lines or field.place is Place.KEY):
            faults.append(_missing_field(run, field))
    if not run.lines and (kind.needs_table or run.heading_line):
        faults.append(_missing_rows(run, kind))
    return faults


def _add_findings(read: ReadRun, folder: str) -> None:
    run, source = read.run, read.source
    has_verdicts = any(result.quantity in ("verdict", "overall verdict") for result in run.sheet_results)
    if has_verdicts and "permissible_error" not in run.keys:
        run.findings.append(VERDICTS_NOT_COMPARED.of())
    remark_other_gravity(run, source.kind, folder, source.lab)
    if source.grid.guessed_encoding and not run.keys.get("instrument", "").isascii():
        run.findings.append(ENCODING_GUESSED.of())


def _complete(read: ReadRun, folder: str) -> list[Fault]:
    """Adds what follows from a run's cells together, names the run, and returns all of its faults."""
    run, source = read.run, read.source
    kind, rules = source.kind, rules_for(source.kind)
    add_register_defaults(run, kind, source.lab)
    rules.after_defaults(run)
    take_tolerance(run)
    if faults := read.faults + _missing(run, kind) + resolve_spans(run, kind) + mode_conflicts(run, kind):
        return faults
    _add_findings(read, folder)
    identify(run, kind)
    if faults := apply_coverage(run, source) + rules.after_id(run, source):
        return faults
    fingerprint(run, kind)
    return []


def _tell_apart(runs: list[Run]) -> None:
    """Two sheets may have the same readings as found and as left, and say which is which only by their names."""
    for run in runs:
        if run.keys.get("condition") != "as left":
            continue
        if any(other.run_id == run.run_id and other.keys.get("condition") != "as left" for other in runs):
            run.run_id = hashlib.sha256(f"{run.run_id} as left".encode()).hexdigest()[:16]


def _hidden_sheets(sheets: list[ReadSheet]) -> list[str]:
    """Names those that are passed over, though something is in them."""
    return [sheet.grid.name for sheet in sheets if sheet.grid.hidden and sheet.grid.rows and not sheet.runs]


def _why_no_run(sheets: list[ReadSheet]) -> Fault:
    if not any(sheet.grid.rows for sheet in sheets):
        reason = "the file is empty; it is tried again when it changes"
    elif hidden := _hidden_sheets(sheets):
        reason = f'the sheet "{hidden[0]}" is hidden, and no other holds a run: show it'
    else:
        reason = KIND_IS_MISSING
    return Fault(f"{reason}. If it is no run file, list it under ignore in lab.toml", "kind")


def _parsed(sheets: list[ReadSheet], folder: str, lab: Lab) -> ParsedFile:
    parsed = ParsedFile(runs=[], faults={}, flawed=[])
    grids = [sheet.grid for sheet in sheets]
    sheets_share_keys = any(read.source.layout.borrowed for sheet in sheets for read in sheet.runs)
    for sheet in sheets:
        for read in sheet.runs:
            faults = [at_its_element(fault, sheet.grid.elements) for fault in _complete(read, folder)]
            read.run.elements = sheet.grid.elements
            if faults:
                parsed.faults[read.run.sheet] = in_order(faults)
                if len(faults) <= MAX_FAULTS:
                    parsed.flawed.append(read.run)
            else:
                parsed.runs.append(read.run)
        could_be_a_further_page = not (sheet.runs or sheet.grid.hidden or sheets_share_keys)
        if sheet.faults:
            parsed.faults[sheet.grid.name] = sheet.faults
        elif could_be_a_further_page and (faults := check_continuation(sheet.grid, grids, parsed, lab)):
            parsed.faults[sheet.grid.name] = faults
    _tell_apart(parsed.runs)
    for name in _hidden_sheets(sheets):
        for run in parsed.runs:
            run.findings.append(HIDDEN_SHEET.of(sheet=name))
    return parsed


def read_file(path: str, data: bytes, lab: Lab) -> ParsedFile:
    """`path` is relative to the lab, with forward slashes; it selects the folder's defaults."""
    try:
        sheets = read_sheets(path, data, lab)
    except UnreadableError as error:
        return ParsedFile.refused(error.fault)
    parsed = _parsed(sheets, folder_of(path), lab)
    may_be_notes = path.lower().endswith(".txt")
    if parsed.runs or parsed.faults or may_be_notes:
        return parsed
    return ParsedFile.refused(_why_no_run(sheets))


def guess_kind(data: bytes) -> str | None:
    """Returns the kind that a plain file states, without parsing it. That serves only to order the work."""
    line = _KIND_LINE.search(data[:200])
    if line and (kind := KINDS_BY_SPELLING.get(fold(line[1].decode()))):
        return kind.name
    return "certificate" if is_dcc(data) else None
