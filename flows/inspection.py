"""Shows what each cell of a file is taken for, and drafts a description of its form. Nothing is stored."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from flows import batches
from flows.bench import Bench
from runfiles.cells.accounting import roles
from runfiles.cells.source import ReadRun
from runfiles.formats.grid import Grid, UnreadableError
from runfiles.formats.recognition import form_of
from runfiles.lab.labfiles import parse_lab
from runfiles.layout.drafting import FilledForm, draft
from runfiles.sheets import ReadSheet, folder_of, read_sheet, read_sheets
from schemas.errors import CrossfloatError, Fault, RefusedError
from schemas.forms import Form
from schemas.inspection import InspectedCell, InspectedSheet, Inspection
from schemas.kinds import KINDS
from schemas.runs import Fetched
from schemas.settings import Lab


def _cells_understood(sheet: ReadSheet) -> int:
    return sum(role.use in ("used", "checked") for role in roles(sheet.grid, sheet.runs).values())


def _as_the_likeliest_kind(grid: Grid, folder: str, lab: Lab) -> ReadSheet:
    """Reads a sheet that does not say its kind as each kind in turn, and takes the one that explains most.

    The kind is put on a line 0, so that a sheet without one known word is no sheet of notes.
    """
    attempts = []
    for kind in dict.fromkeys(["manometer", *KINDS]):  # the first wins a tie
        with_kind = replace(grid, rows=[(0, ["kind", kind]), *grid.rows])
        attempts.append(read_sheet(with_kind, folder, lab)._replace(grid=grid))
    return max(attempts, key=_cells_understood)


def _sheets(file: Fetched, lab: Lab) -> list[tuple[ReadSheet, bool]]:
    """Returns each sheet, and whether its kind is a guess."""
    try:
        sheets = read_sheets(file.path, file.content or b"", lab)
    except UnreadableError:
        return []
    if any(sheet.runs for sheet in sheets):
        return [(sheet, False) for sheet in sheets]
    folder = folder_of(file.path)
    return [(_as_the_likeliest_kind(sheet.grid, folder, lab) if sheet.grid.rows else sheet, True) for sheet in sheets]


def _read_as(sheet: ReadSheet, is_guess: bool, lab: Lab) -> str:
    runs = [", ".join(filter(None, (read.run.kind, read.run.keys.get("condition")))) for read in sheet.runs]
    text = " and ".join(runs) or "no run"
    if runs and is_guess:
        text += " (a guess: nothing says the kind)"
    if isinstance(form := form_of(sheet.grid, lab), Form):
        text += f", by {form.file}"
    return text


def _inspected(sheet: ReadSheet, is_guess: bool, lab: Lab) -> InspectedSheet:
    role_by_position = roles(sheet.grid, sheet.runs)
    cells = []
    for line, texts in sheet.grid.rows:
        for index, text in enumerate(texts):
            if text:
                role = role_by_position[line, index]
                cells.append(InspectedCell(line, index + 1, str(text), role.use, role.meaning))
    return InspectedSheet(sheet.grid.name, _read_as(sheet, is_guess, lab), cells)


def inspect(path: Path, lab_folder: Path | None) -> Inspection:
    bench, faults = Bench(lab_folder), list[Fault]()
    file = bench.fetch(path)
    try:
        bench.evaluate(file, str(path))
    except RefusedError as refusal:
        faults = list(refusal.faults)
    sheets = [_inspected(sheet, is_guess, bench.lab) for sheet, is_guess in _sheets(file, bench.lab)]
    return Inspection(str(path), sheets, faults)


def _draft(read: ReadRun, remaining_faults: Iterable[Fault] = ()) -> str:
    source = read.source
    form = FilledForm(
        grid=source.grid, kind=source.kind, keys=source.layout.keys, table=source.table, faults=read.faults
    )
    return draft(form, remaining_faults)


def draft_form(path: Path, lab_folder: Path | None) -> str:
    """Describes the sheet that has most in it. The draft is tried out, to find what the form leaves unsaid."""
    bench = Bench(lab_folder)
    file = bench.fetch(path)
    runs = [read for sheet, _ in _sheets(file, bench.lab) for read in sheet.runs]
    if not runs:
        raise CrossfloatError(f"{path} has no sheet with keys or a table: see what it holds with crossfloat inspect")
    fullest = max(runs, key=lambda read: read.source.grid.cell_count)
    without_forms = {name: data for name, data in bench.lab.files.items() if not name.startswith("forms/")}
    with_draft = parse_lab(without_forms | {"forms/draft.toml": _draft(fullest).encode()})
    parsed = batches.parse(file, with_draft)
    batches.add_further_faults([parsed], with_draft)
    return _draft(fullest, (fault for faults in parsed.faults.values() for fault in faults))
