"""Finds the kind and the runs of each sheet of a file, and reads their cells."""

from dataclasses import replace
from difflib import get_close_matches
from typing import NamedTuple

from runfiles.cells.flags import faults_of_used_flags, is_at_a_flag, with_flags_settled
from runfiles.cells.reader import read_cells
from runfiles.cells.source import ReadRun, Source, source_of
from runfiles.formats.files import read_grids
from runfiles.formats.grid import Grid
from runfiles.formats.recognition import form_of, lab_for
from runfiles.kinds import rules_for
from runfiles.kinds.manifold import Gauge, gauges_on, name_the_gauge
from runfiles.lab.defaults import add_lab_defaults, folder_default
from runfiles.layout.above import find_key
from runfiles.layout.forms import ignored_cells, layout_by_form
from runfiles.layout.parts import Key, Layout, Table
from runfiles.layout.sections import refuse_stray_conditions, tables_of_runs
from runfiles.layout.tables import find_layout
from runfiles.text.values import look_up
from runfiles.text.words import Marks, marks_of_title, split_marks
from schemas.errors import Fault
from schemas.fields import Kind, fold, name_key
from schemas.kinds import KINDS, MANOMETER, OF_MANY
from schemas.runs import PART, Run, Written
from schemas.settings import Lab

KINDS_BY_SPELLING = {fold(name): kind for name, kind in KINDS.items()}
KIND_IS_MISSING = (
    f'the kind of run is missing: add a first line such as "kind,manometer" (the kinds are {", ".join(KINDS)}), '
    "or describe your own form with: crossfloat inspect FILE --draft-form"
)


class ReadSheet(NamedTuple):
    """A sheet has runs, or faults that keep it from being read. A sheet of notes has neither."""

    grid: Grid
    runs: list[ReadRun]
    faults: list[Fault]


def folder_of(path: str) -> str:
    return path.rpartition("/")[0]


def _default_kind(grid: Grid, folder: str, lab: Lab, previous: Source | None) -> str | None:
    """That is the folder's, or the previous sheet's for one that is headed as found or as left."""
    of_folder = folder_default("kind", folder, lab)
    if of_folder is not None or not previous:
        return of_folder
    titles = [grid.name, *(cell for _, cells in grid.rows[:3] for cell in cells)]
    return previous.kind.name if any(marks_of_title(text, lab).condition for text in titles) else None


def _kind_of(grid: Grid, default: str | None, lab: Lab) -> Kind | Fault | None:
    """Returns None for a sheet of notes."""
    key = find_key(grid, "kind", lab)
    text = key.cells[0].removeprefix("'") if key else default
    if not text:
        looks_like_a_run = find_key(grid, "instrument", lab) and find_key(grid, "date", lab) and len(grid.rows) > 6
        return Fault(KIND_IS_MISSING, "kind", sheet=grid.name) if looks_like_a_run else None
    if kind := look_up(KINDS_BY_SPELLING, text, lab):
        return kind
    near = get_close_matches(text[:60].lower(), KINDS, n=1)
    advice = f'did you mean "{near[0]}"?' if near else f"write one of {', '.join(KINDS)}"
    line, column = key.place if key else (None, None)
    return Fault(f'"{text[:60]}" is not a kind of run: {advice}', "kind", line, column, grid.name)


def _marks_of_sheet(layout: Layout, lab: Lab) -> Marks:
    """Returns what the sheet's name says of the run, or a key that we do not know, as in "Test type: as found"."""
    condition, direction, _ = marks_of_title(layout.sheet, lab)
    for key in layout.keys:
        if not key.label.field:
            marks, rest = split_marks(key.cells[0], lab)
            if marks.condition and not rest and not any(key.cells[1:]):
                condition = marks.condition
    return Marks(condition, direction)


def _borrow_keys(layout: Layout, kind: Kind, previous_keys: list[Key]) -> None:
    """A sheet that names no instrument takes the keys that it lacks from the previous one."""
    fields = {key.field for key in layout.keys}
    if kind.by_spelling["instrument"] in fields:
        return
    lacking = [key for key in previous_keys if key.field and key.field not in fields]
    layout.borrowed = [key for key in lacking if key.label.field_name != "condition"]
    layout.keys = layout.borrowed + layout.keys


def _with_direction(table: Table, direction: str | None) -> Table:
    """The sheet's direction holds for all rows, unless titles or several series say more."""
    if not direction or table.row_marks or sum(1 for label in table.labels if label.series > 0) > 1:
        return table
    return replace(table, row_marks={line: Marks(direction=direction) for line, _ in table.rows})


def _set_condition(run: Run, condition: str | None) -> list[Fault]:
    """Takes a condition that no key gives."""
    if not condition:
        return []
    if run.keys.setdefault("condition", condition) != condition:
        message = f'the title, the headings or the sheet\'s name say "{condition}": mend one of them'
        return [run.locate(message, "condition")]
    written = Written("condition", condition)
    if "condition" not in run.key_places and written not in run.written:
        run.written.append(written)
    return []


def _add_condition(read: ReadRun, of_sheet: str | None) -> None:
    """Several runs of one sheet are told apart by their tables' conditions, which become part of their names."""
    run, table = read.run, read.source.table
    read.faults.extend(_set_condition(run, table.marks.condition))
    if read.source.is_only_run:
        read.faults.extend(_set_condition(run, of_sheet))
    else:
        run.sheet += f"{PART}{table.marks.condition}"
        run.key_places.setdefault("condition", (table.line or 1, 1))


def _runs_of_instrument(
    grid: Grid, layout: Layout, kind: Kind, folder: str, lab: Lab, previous_keys: list[Key], gauge: Gauge | None = None
) -> list[ReadRun]:
    """`gauge` says which instrument is meant, on the sheet of a manifold."""
    rules = rules_for(kind)
    tables = tables_of_runs(layout, kind, lab, rules.begins_another_run)
    sheet_marks = _marks_of_sheet(layout, lab)
    if kind.name not in OF_MANY:
        heeded = grid.without(ignored_cells(grid, lab.form)) if lab.form else grid
        refuse_stray_conditions(heeded, layout, lab)
    if sheet_marks.condition or tables[0].marks.condition:
        _borrow_keys(layout, kind, previous_keys)

    water = folder_default("water column temperature", folder, lab)
    runs = []
    for table in tables:
        prepared = rules.prepare_table(_with_direction(table, sheet_marks.direction), layout, lab)
        source = source_of(grid, layout, prepared, kind, lab, water, is_only_run=len(tables) == 1)
        read = read_cells(source, rules)
        _add_condition(read, sheet_marks.condition)
        read.faults.extend(add_lab_defaults(read.run, source, folder))
        if gauge:
            name_the_gauge(read, gauge)
            read.run.sheet += f"{PART}{name_key(gauge.name)}"
        runs.append(read if read.faults else rules.after_sheet(read))
    return runs


def _read_runs(grid: Grid, kind: Kind, folder: str, lab: Lab, previous_keys: list[Key]) -> list[ReadRun]:
    layout = layout_by_form(lab.form, grid, kind, lab) if lab.form else find_layout(grid, kind, lab)
    if kind is MANOMETER and (gauges := gauges_on(layout, previous_keys, lab)):
        return [
            read
            for gauge in gauges
            for read in _runs_of_instrument(grid, gauge.layout, kind, folder, lab, previous_keys, gauge)
        ]
    runs = _runs_of_instrument(grid, layout, kind, folder, lab, previous_keys)
    stated = runs[0].run.key_places
    is_notes = not layout.tables and "kind" not in stated and len(stated) < 2  # in a folder that has a default kind
    return [] if is_notes else runs


def _with_faults_of_flags(read: ReadRun, flag_faults: list[Fault]) -> ReadRun:
    """A flagged cell's other faults are left out, as it may not be meant at all."""
    others = [fault for fault in read.faults if not is_at_a_flag(fault, read.source.grid)]
    return read._replace(faults=flag_faults + others)


def read_sheet(grid: Grid, folder: str, lab: Lab, previous: Source | None = None) -> ReadSheet:
    """`previous` is of the last sheet that named its instrument."""
    form = form_of(grid, lab)
    if isinstance(form, Fault):
        return ReadSheet(grid, [], [form])
    if form:
        lab = lab_for(form, lab)
    if (grid.hidden and lab.settings.hidden_cells != "read") or (form and form.kind == "ignore"):
        return ReadSheet(grid, [], [])
    if grid.flags:
        grid = with_flags_settled(grid, lab.settings)
    kind = _kind_of(grid, _default_kind(grid, folder, lab, previous), lab)
    if not isinstance(kind, Kind):
        return ReadSheet(grid, [], [kind] if kind else [])

    previous_keys = previous.layout.keys if previous and previous.kind is kind else []
    runs = _read_runs(grid, kind, folder, lab, previous_keys)
    if not (grid.flags and runs):
        return ReadSheet(grid, runs, [])
    if flag_faults := faults_of_used_flags(grid, runs):
        runs = [_with_faults_of_flags(read, flag_faults) for read in runs]
    elif hidden := {position for position, flag in grid.flags.items() if flag.reason == "hidden"}:
        runs = _read_runs(grid.without(hidden), kind, folder, lab, previous_keys)  # they are not even kept
    return ReadSheet(grid, runs, [])


def _is_cover(sheet: ReadSheet, borrowed: set[Key]) -> bool:
    """A cover sheet has no table, and others have borrowed its keys."""
    if not sheet.runs:
        return False
    source = sheet.runs[0].source
    return source.kind.needs_table and not source.layout.tables and not borrowed.isdisjoint(source.layout.keys)


def read_sheets(path: str, data: bytes, lab: Lab) -> list[ReadSheet]:
    """Raises UnreadableError if the file cannot be read at all. A cover sheet has no run."""
    sheets = []
    previous = None
    borrowed: set[Key] = set()
    for grid in read_grids(data, lab):
        sheet = read_sheet(grid, folder_of(path), lab, previous)
        sheets.append(sheet)
        if sheet.runs:
            first = sheet.runs[0]
            borrowed.update(first.source.layout.borrowed)
            if "instrument" in first.run.key_places and not first.source.layout.borrowed:
                previous = first.source
    return [sheet._replace(runs=[]) if _is_cover(sheet, borrowed) else sheet for sheet in sheets]
