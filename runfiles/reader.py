"""A file's bytes as runs, or as the faults for which it is refused."""

import hashlib
import re
from collections import defaultdict
from dataclasses import replace
from difflib import get_close_matches
from typing import NamedTuple

from runfiles.accounting import doubts_that_matter, with_settings
from runfiles.cells import CellReader
from runfiles.coverage import apply_coverage
from runfiles.formats.dcc import is_dcc, read_dcc
from runfiles.formats.delimited import read_text
from runfiles.formats.grid import MAX_FILE_BYTES, Row, Sheet, UnreadableError
from runfiles.formats.workbooks import is_workbook, read_workbook
from runfiles.frames import PRESSURES
from runfiles.identity import fingerprint, identify
from runfiles.kinds.directions import assign_series
from runfiles.kinds.wide_history import as_rows
from runfiles.lab.defaults import (
    add_lab_defaults,
    add_register_defaults,
    folder_defaults,
    is_given,
    remark_other_gravity,
)
from runfiles.layout.above import find_key
from runfiles.layout.continued import continued
from runfiles.layout.forms import form_of, ignored_cells, lab_for, layout_by
from runfiles.layout.parts import Key, Layout, Table
from runfiles.layout.sections import refuse_stray_conditions, runs_in
from runfiles.text.tolerances import take_pieces
from runfiles.text.values import look_up
from runfiles.text.words import Marks, marks_in, marks_of_title
from schemas.errors import Fault
from schemas.fields import Kind, Place, Terms, Type, fold
from schemas.kinds import KINDS, OF_MANY
from schemas.runs import PART, ParsedFile, Run
from schemas.settings import Lab

MAX_FAULTS = 200
TOO_LARGE = (
    f"the file is larger than {MAX_FILE_BYTES // 10**6} MB: remove what is not part of the run, "
    "or ignore it in lab.toml"
)
_KINDS = {fold(name): kind for name, kind in KINDS.items()}
_KIND_LINE = re.compile(rb"kind\W+([a-z-]+)", re.IGNORECASE)
_PARTICULARS = re.compile(r'"[^"]*"|[-+0-9.,e]*[0-9]')
_KIND_ADVICE = (
    f'add a first line such as "kind,manometer" (the kinds are {", ".join(KINDS)}), '
    "or describe your own form with: crossfloat inspect FILE --draft-form"
)


def read_sheets(data: bytes, lab: Lab) -> list[Sheet]:
    if len(data) > MAX_FILE_BYTES:
        raise UnreadableError(TOO_LARGE)
    if is_dcc(data):
        return read_dcc(data, lab)
    return read_workbook(data) if is_workbook(data) else [read_text(data, lab.settings.encoding)]


def _kind_of(sheet: Sheet, default: str | None, lab: Lab) -> Kind | Fault | None:
    """Returns None for a sheet of notes."""
    key = find_key(sheet, "kind", lab)
    if not (text := key.cells[0].removeprefix("'") if key else default):
        like_a_run = find_key(sheet, "instrument", lab) and find_key(sheet, "date", lab) and len(sheet.rows) > 6
        return Fault(f"the kind of run is missing: {_KIND_ADVICE}", "kind", sheet=sheet.name) if like_a_run else None
    if kind := look_up(_KINDS, text, lab):
        return kind
    near = get_close_matches(text[:60].lower(), KINDS, n=1)
    advice = f'did you mean "{near[0]}"?' if near else f"write one of {', '.join(KINDS)}"
    line, column = key.place if key else (None, None)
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
        lack = "no row has a decision: fill one in" if kind.of_words else f"there is no table of readings: {advice}"
        faults.append(Fault(lack, "table", run.heading_line, sheet=run.sheet))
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
        is_output = column == "reading" and "output_range" in run.keys
        if unit.mode and "mode" in run.keys and column in PRESSURES and not is_output:
            mode = run.keys.get("reference_mode" if column.startswith("reference") else "mode", run.keys["mode"])
            if (unit.mode == "absolute") != (mode == "absolute"):
                name = KINDS[run.kind].by_column[column].name
                faults.append(run.locate(f"its unit says {unit.mode} pressure, but the mode is {mode}: mend one", name))
    return faults


class ReadSheet(NamedTuple):
    """A sheet has a reader for each of its runs, or faults of its own. A sheet of notes has neither."""

    sheet: Sheet
    readers: list[CellReader]
    faults: list[Fault]


def _said_elsewhere(layout: Layout, lab: Lab) -> Marks:
    """Returns what the sheet's name says of the run, or a key that we do not know, as in "Test type: as found"."""
    marks = marks_of_title(layout.sheet, lab)._replace(cycle=0)
    for key in [each for each in layout.keys if not each.field]:
        said, rest = marks_in(key.cells[0], lab)
        if said.condition and not rest and not any(key.cells[1:]):
            marks = marks._replace(condition=said.condition)
    return marks


def _decided(table: Table) -> list[Row]:
    """The spreadsheet of open items may come back filled in only in part."""
    own = [index for index, each in enumerate(table.labels) if each.field and each.field.name in ("decision", "reason")]
    return [row for row in table.rows if not own or any("".join(row[1][index : index + 1]) for index in own)]


def _readers(sheet: Sheet, kind: Kind, folder: str, lab: Lab, lent: list[Key]) -> list[CellReader]:
    """A sheet that is as found or as left, and names no instrument, takes the keys that it lacks from `lent`."""
    layout = layout_by(lab.form, sheet, kind, lab)
    tables, outside = runs_in(layout, kind, lab), _said_elsewhere(layout, lab)
    if kind.name not in OF_MANY:
        refuse_stray_conditions(sheet.without(ignored_cells(sheet, lab.form)) if lab.form else sheet, layout, lab)
    own = {key.field for key in layout.keys}
    if (outside.condition or tables[0].marks.condition) and kind.by_spelling["instrument"] not in own:
        layout.borrowed = [key for key in lent if key.field and key.field not in own and key.field.name != "condition"]
        layout.keys[:0] = layout.borrowed
    water = folder_defaults(folder, lab).get("watercolumntemperature", (None, None))[1]
    readers = []
    for table in tables:
        if outside.direction and not table.row_marks and sum(each.series > 0 for each in table.labels) < 2:
            table.row_marks = {line: Marks(direction=outside.direction) for line, _ in table.rows}
        table.rows = _decided(table) if kind.name == "decision" else table.rows
        reader = CellReader(
            sheet, layout, as_rows(table, layout, lab) if kind.name == "history" else table, kind, lab, water
        )
        reader.alone, run = len(tables) == 1, reader.run
        reader.read()
        for condition in filter(None, (table.marks.condition, outside.condition if reader.alone else None)):
            if run.keys.setdefault("condition", condition) != condition:
                advice = f'the title, the headings or the sheet\'s name say "{condition}": mend one of them'
                reader.faults.append(run.locate(advice, "condition"))
            elif "condition" not in run.key_places and ("condition", condition, "file") not in run.written:
                run.written.append(("condition", condition, "file"))
        if not reader.alone:
            run.sheet += f"{PART}{table.marks.condition}"
            run.key_places.setdefault("condition", (table.line or 1, 1))
        readers.append(reader)
    first = readers[0].run
    if "kind" not in first.key_places and not layout.tables and len(first.key_places) < 2:
        return []  # a sheet of notes, in a folder that has a default kind
    for reader in readers:
        add_lab_defaults(reader, folder)
    return readers


def read_sheet(sheet: Sheet, folder: str, lab: Lab, before: CellReader | None = None) -> ReadSheet:
    """`before` has read the last sheet that named its instrument."""
    if isinstance(form := form_of(sheet, lab), Fault):
        return ReadSheet(sheet, [], [form])
    lab = lab_for(form, lab) if form else lab
    if (sheet.hidden and lab.settings.hidden_cells != "read") or (form and form.kind == "ignore"):
        return ReadSheet(sheet, [], [])
    sheet, defaults = with_settings(sheet, lab.settings) if sheet.doubts else sheet, folder_defaults(folder, lab)
    continues = before and any(
        marks_of_title(text, lab).condition
        for text in (sheet.name, *(cell for _, cells in sheet.rows[:3] for cell in cells))
    )
    kind = _kind_of(
        sheet, defaults["kind"][1] if "kind" in defaults else before.kind.name if before and continues else None, lab
    )
    if not isinstance(kind, Kind):
        return ReadSheet(sheet, [], [kind] if kind else [])
    lent = before.keys if before and before.kind is kind else []
    readers = _readers(sheet, kind, folder, lab, lent)
    if sheet.doubts and readers:
        if faults := doubts_that_matter(sheet, readers):
            for reader in readers:
                reader.faults[:] = [
                    *faults,
                    *(each for each in reader.faults if (each.line, (each.column or 0) - 1) not in sheet.doubts),
                ]
        elif hidden := {at for at, doubt in sheet.doubts.items() if doubt.why == "hidden"}:
            readers = _readers(sheet.without(hidden), kind, folder, lab, lent)
    return ReadSheet(sheet, readers, [])


def _drop_idle_limit(run: Run) -> None:
    """Method B has no verdict. Nor does a default in "% FS", which is meant for gauges, fit a balance with no range."""
    limit, own = run.keys.get("permissible_error"), "permissible error" in run.key_places
    if run.keys.get("method") != "A" or (not own and not (isinstance(limit, Terms) and not limit.of_span)):
        run.keys.pop("permissible_error", None)
        run.written = [each for each in run.written if own or each[0] != "permissible error"]


def _complete(reader: CellReader, folder: str) -> list[Fault]:
    """Adds what follows from a run's cells together, and returns all of its faults."""
    run, kind, lab = reader.run, reader.kind, reader.lab
    if lab.instruments:
        add_register_defaults(run, kind, lab)
    if kind.name == "cross-float" and (run.keys.get("method") != "A" or "range" not in run.keys):
        _drop_idle_limit(run)
    take_pieces(run)
    if faults := reader.faults + _missing(run, kind) + _resolve_spans(run, kind) + _mode_conflicts(run):
        return faults
    if run.keys.get("procedure") == "initial check":  # made before any adjustment (cg-17 §5.4.2.1)
        run.keys.setdefault("condition", "as found")
    if "permissible_error" not in run.keys and any("verdict" in claim.quantity for claim in run.claims):
        run.findings.append(("not_used", "The sheet's verdicts are not compared, as it has no permissible error"))
    identify(run, kind)
    apply_coverage(reader)
    remark_other_gravity(run, folder, lab)
    if reader.sheet.guessed_encoding and not run.keys.get("instrument", "").isascii():
        run.findings.append(
            ("default_used", "The name is read as Windows-1252: set encoding in lab.toml if it looks wrong")
        )
    return reader.faults + (assign_series(run, reader.table.row_marks, lab) if kind.name == "manometer" else [])


def read_all_sheets(path: str, data: bytes, lab: Lab) -> list[ReadSheet]:
    """Raises UnreadableError if there are none. A cover sheet, whose keys others have borrowed, has no run."""
    found, before = [], None
    for sheet in read_sheets(data, lab):
        found.append(own := read_sheet(sheet, path.rpartition("/")[0], lab, before))
        if own.readers and "instrument" in own.readers[0].run.key_places and not own.readers[0].layout.borrowed:
            before = own.readers[0]
    lent = {key for each in found for reader in each.readers for key in reader.layout.borrowed}
    return [
        each._replace(readers=[])
        if any(not (own.layout.tables or lent.isdisjoint(own.keys)) for own in each.readers)
        and each.readers[0].kind.needs_table
        else each
        for each in found
    ]


def _tell_apart(runs: list[Run]) -> None:
    """Two sheets may have the same readings as found and as left, and say which is which only by their names."""
    for run in runs:
        if (
            len({each.keys.get("condition") for each in runs if each.run_id == run.run_id}) > 1
            and run.keys.get("condition") == "as left"
        ):
            run.run_id = hashlib.sha256(f"{run.run_id} as left".encode()).hexdigest()[:16]


def parsed_from(path: str, found: list[ReadSheet], lab: Lab) -> ParsedFile:
    parsed, sheets = ParsedFile([], {}, []), [each.sheet for each in found]
    lends = any(reader.layout.borrowed for each in found for reader in each.readers)
    for sheet, readers, own in found:
        for reader in readers:
            if faults := _complete(reader, path.rpartition("/")[0]):
                parsed.faults[reader.run.sheet] = in_order(faults)
                parsed.flawed.extend([reader.run] * (len(faults) <= MAX_FAULTS))
            else:
                fingerprint(reader.run, reader.kind)
                parsed.runs.append(reader.run)
        if not readers and (faults := own or ([] if sheet.hidden or lends else continued(sheet, sheets, parsed, lab))):
            parsed.faults[sheet.name] = faults
    _tell_apart(parsed.runs)
    passed_over = [each.sheet.name for each in found if each.sheet.hidden and each.sheet.rows and not each.readers]
    for run in parsed.runs:
        run.findings += [("not_used", f'The sheet "{name}" is hidden, and is passed over') for name in passed_over]
    if not (parsed.runs or parsed.faults or path.lower().endswith(".txt")):
        what = f"the kind of run is missing: {_KIND_ADVICE}"
        if not any(sheet.rows for sheet in sheets):
            what = "the file is empty; it is tried again when it changes"
        elif passed_over:
            what = f'the sheet "{passed_over[0]}" is hidden, and no other holds a run: show it'
        return ParsedFile.refused(Fault(f"{what}. If it is no run file, list it under ignore in lab.toml", "kind"))
    return parsed


def read_file(path: str, data: bytes, lab: Lab) -> ParsedFile:
    """`path` is relative to the lab, with forward slashes; it selects the folder's defaults."""
    try:
        return parsed_from(path, read_all_sheets(path, data, lab), lab)
    except UnreadableError as error:
        return ParsedFile.refused(error.fault)


def guess_kind(data: bytes) -> str | None:
    """Returns the kind that a plain file claims, without parsing it. That serves only to order the work."""
    found = _KIND_LINE.search(data[:200])
    kind = _KINDS.get(fold(found[1].decode())) if found else None
    return kind.name if kind else "certificate" if is_dcc(data) else None


def in_order(faults: list[Fault]) -> list[Fault]:
    """Lists the faults from the top of the sheet down, and no more than anyone would read.

    Cells of one column or line that have the same fault most often have one cause, which is told once.
    """
    alike = defaultdict(list)
    for fault in sorted(
        dict.fromkeys(faults), key=lambda fault: (fault.line is None, fault.line or 0, fault.column or 0)
    ):
        alike[fault.field, fault.column, _PARTICULARS.sub("", fault.message) if fault.column else fault].append(fault)
    ordered = []
    for first, *more in alike.values():
        if len(more) >= 2 or (more and more[0].message == first.message):
            first, more = replace(first, message=f"{first.message} (and {len(more)} more, to line {more[-1].line})"), []
        ordered += [first, *more]
    in_a_line = defaultdict(list)
    for fault in ordered:
        in_a_line[(fault.line, fault.message) if fault.column else fault].append(fault)
    ordered = [
        replace(first, message=f"{first.message} (and {len(more)} more in this line)") if more else first
        for first, *more in in_a_line.values()
    ]
    ordered.sort(key=lambda fault: (fault.line is None, fault.line or 0, fault.column or 0))
    if len(ordered) > MAX_FAULTS:
        ordered[MAX_FAULTS:] = [Fault(f"and {len(ordered) - MAX_FAULTS} more faults", sheet=ordered[0].sheet)]
    return ordered
