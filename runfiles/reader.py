"""A file's bytes as runs, or as the faults for which it is refused."""

import re
from difflib import get_close_matches

from runfiles.cells import CellReader
from runfiles.continued import continued
from runfiles.defaults import add_lab_defaults, add_register_defaults, folder_defaults, is_given, remark_other_gravity
from runfiles.delimited import read_text
from runfiles.frames import PRESSURES
from runfiles.grid import MAX_FILE_BYTES, Sheet, UnreadableError
from runfiles.identity import identify
from runfiles.layout import find_key, find_layout
from runfiles.values import look_up
from runfiles.workbooks import is_workbook, read_workbook
from schemas.errors import Fault
from schemas.fields import Kind, Place, Terms, Type, fold
from schemas.kinds import KINDS
from schemas.runs import ParsedFile, Run
from schemas.settings import Lab

MAX_FAULTS = 200
TOO_LARGE = (
    f"the file is larger than {MAX_FILE_BYTES // 10**6} MB: remove what is not part of the run, "
    "or ignore it in lab.toml"
)
_KINDS = {fold(name): kind for name, kind in KINDS.items()}
_KIND_LINE = re.compile(rb"kind\W+([a-z-]+)", re.IGNORECASE)
_KIND_ADVICE = f'add a first line such as "kind,manometer" (the kinds are {", ".join(KINDS)})'


def read_sheets(data: bytes, lab: Lab) -> list[Sheet]:
    if len(data) > MAX_FILE_BYTES:
        raise UnreadableError(TOO_LARGE)
    return read_workbook(data) if is_workbook(data) else [read_text(data, lab.settings.encoding)]


def _kind_of(sheet: Sheet, default: str | None, lab: Lab) -> Kind | Fault | None:
    """Returns None for a sheet of notes."""
    key = find_key(sheet, "kind", lab)
    if not (text := key.cells[0].removeprefix("'") if key else default):
        like_a_run = find_key(sheet, "instrument", lab) and find_key(sheet, "date", lab) and len(sheet.rows) > 6
        return Fault(f"the kind of run is missing: {_KIND_ADVICE}", "kind", 1, sheet=sheet.name) if like_a_run else None
    if kind := look_up(_KINDS, text, lab):
        return kind
    near = get_close_matches(text[:60].lower(), KINDS, n=1)
    advice = f'did you mean "{near[0]}"?' if near else f"write one of {', '.join(KINDS)}"
    line, column = key.place if key else (1, None)
    return Fault(f'"{text[:60]}" is not a kind of run: {advice}', "kind", line, column, sheet.name)


def _missing(run: Run, kind: Kind) -> list[Fault]:
    faults = []
    for field in kind.required:
        if field.column not in run.keys and not is_given(run, field.name) and (run.lines or field.place is Place.KEY):
            where = "a column" if field.place is Place.COLUMN else "a line above the table"
            options = f" ({', '.join(dict.fromkeys(field.choices.values()))})" if field.choices else ""
            faults.append(run.locate(f"missing: add it as {where}{options}", field.name))
    if not run.lines and (kind.needs_table or run.heading_line):
        advice = "add the rows" if run.heading_line else "add it below the keys, with headings as in the template"
        faults.append(
            Fault(f"there is no table of readings: {advice}", "table", run.heading_line or 1, sheet=run.sheet)
        )
    return faults


def _resolve_spans(run: Run, kind: Kind) -> list[Fault]:
    """Turns each "% FS" into a constant, by the range that it refers to."""
    faults = []

    def resolved(column: str, terms: Terms | None) -> Terms | None:
        if not (terms and terms.of_span):
            return terms
        name = kind.by_column[column].name
        source = "output_range" if column == "signal_uncertainty" else "range"
        if column.startswith("reference_") and kind.name != "certificate":
            if "reference_range" in run.keys:
                source = "reference_range"
            elif "range" in run.keys:
                run.keys["reference_range"] = run.keys["range"]
                run.units["reference_range"] = run.units["range"]
                note = f'"% FS" in "{name}" is taken of the instrument\'s range, as there is no "reference range"'
                run.findings += [] if ("default_used", note) in run.findings else [("default_used", note)]
        dimension = run.units[source].dimension if source in run.units else None
        if dimension not in kind.by_column[column].dimensions or source not in run.keys:
            faults.append(run.locate(f'"% FS" needs a "{source.replace("_", " ")}": add it, or use a unit', name))
            return terms
        run.units.setdefault(column, run.units[source])
        low, high = run.keys[source]
        return terms._replace(constant=terms.constant + terms.of_span * abs(high - low), of_span=0.0)

    for column, value in list(run.keys.items()):
        if isinstance(value, Terms) and value.of_span:
            run.keys[column] = resolved(column, value)
    for slot, values in run.table.items():
        if kind.by_column[slot[0]].type is Type.UNCERTAINTY:
            run.table[slot] = [resolved(slot[0], each) for each in values]
    return faults


def _mode_conflicts(run: Run) -> list[Fault]:
    """psig in an absolute run, or bara in a gauge run."""
    faults = []
    for column, unit in run.units.items():
        if unit.mode and "mode" in run.keys and column in PRESSURES:
            mode = run.keys.get("reference_mode" if column.startswith("reference") else "mode", run.keys["mode"])
            if (unit.mode == "absolute") != (mode == "absolute"):
                name = KINDS[run.kind].by_column[column].name
                faults.append(run.locate(f"its unit says {unit.mode} pressure, but the mode is {mode}: mend one", name))
    return faults


def _read_cells(sheet: Sheet, folder: str, lab: Lab) -> CellReader | Fault | None:
    """Returns None for a sheet of notes."""
    defaults = folder_defaults(folder, lab)
    kind = _kind_of(sheet, defaults["kind"][1] if "kind" in defaults else None, lab)
    if not isinstance(kind, Kind):
        return kind
    layout = find_layout(sheet, kind, lab)
    reader = CellReader(sheet, layout, kind, lab, defaults.get("watercolumntemperature", (None, None))[1])
    reader.read()
    run = reader.run
    if "kind" not in run.key_places and not layout.heading and len(run.key_places) < 2:
        return None  # in a folder that has a default kind
    add_lab_defaults(reader, folder)
    return reader


def _complete(run: Run, faults: list[Fault], guessed_encoding: bool, folder: str, lab: Lab) -> list[Fault]:
    """Adds what follows from a run's cells together, and returns all of its faults."""
    kind = KINDS[run.kind]
    if lab.instruments:
        add_register_defaults(run, kind, lab)
    if faults := faults + _missing(run, kind) + _resolve_spans(run, kind) + _mode_conflicts(run):
        return faults
    if run.keys.get("procedure") == "initial check":  # made before any adjustment (cg-17 §5.4.2.1)
        run.keys.setdefault("condition", "as found")
    identify(run, kind)
    remark_other_gravity(run, folder, lab)
    if guessed_encoding and not run.keys.get("instrument", "").isascii():
        run.findings.append(
            ("default_used", "The name is read as Windows-1252: set encoding in lab.toml if it looks wrong")
        )
    return []


def read_file(path: str, data: bytes, lab: Lab) -> ParsedFile:
    """`path` is relative to the lab, with forward slashes; it selects the folder's defaults."""
    folder = path.rpartition("/")[0]
    try:
        sheets = read_sheets(data, lab)
    except UnreadableError as error:
        return ParsedFile.refused(error.fault)
    parsed = ParsedFile([], {}, [])
    for sheet in sheets:
        if isinstance(reader := _read_cells(sheet, folder, lab), CellReader):
            run, faults = reader.run, _complete(reader.run, reader.faults, sheet.guessed_encoding, folder, lab)
        else:
            run, faults = None, [reader] if reader else []
        if run and not faults:
            parsed.runs.append(run)
        elif faults := in_order(faults) or continued(sheet, sheets, parsed, lab):
            parsed.faults[sheet.name] = faults
            if run and len(faults) <= MAX_FAULTS:
                parsed.flawed.append(run)
    if not (parsed.runs or parsed.faults or path.lower().endswith(".txt")):
        empty = not any(sheet.rows for sheet in sheets)
        what = (
            "the file is empty; it is tried again when it changes"
            if empty
            else f"the kind of run is missing: {_KIND_ADVICE}"
        )
        return ParsedFile.refused(Fault(f"{what}. If it is no run file, list it under ignore in lab.toml", "kind", 1))
    return parsed


def guess_kind(data: bytes) -> str | None:
    """Returns the kind that a plain file claims, without parsing it. That serves only to order the work."""
    found = _KIND_LINE.search(data[:200])
    kind = _KINDS.get(fold(found[1].decode())) if found else None
    return kind.name if kind else None


def in_order(faults: list[Fault]) -> list[Fault]:
    """Each fault once, from the top of the sheet down, and no more than anyone would read."""
    ordered = sorted(dict.fromkeys(faults), key=lambda fault: (fault.line or 0, fault.column or 0))
    if len(ordered) > MAX_FAULTS:
        ordered[MAX_FAULTS:] = [Fault(f"and {len(ordered) - MAX_FAULTS} more faults", sheet=ordered[0].sheet)]
    return ordered
