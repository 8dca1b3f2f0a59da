"""Shows what each cell of a file is taken for, and drafts a description of its form. Nothing is stored."""

from dataclasses import replace
from pathlib import Path

from flows import batches
from flows.bench import Bench
from runfiles.cells.accounting import roles
from runfiles.drafting.sheet import guesses_for, likeliest_kind, read_as, read_with
from runfiles.drafting.text import draft, recognised_by
from runfiles.formats.grid import UnreadableError
from runfiles.formats.recognition import form_of
from runfiles.lab.labfiles import parse_lab
from runfiles.sheets import ReadSheet, folder_of, read_sheets
from schemas.errors import Code, CrossfloatError, Fault, RefusedError
from schemas.forms import Form
from schemas.inspection import InspectedCell, InspectedSheet, Inspection, Stage
from schemas.runs import Fetched
from schemas.settings import Lab


def _sheets(file: Fetched, lab: Lab) -> list[tuple[ReadSheet, str]]:
    """Returns each sheet. One whose kind is a guess comes with what that rests on."""
    try:
        sheets = read_sheets(file.path, file.content or b"", lab)
    except UnreadableError:
        return []
    if any(sheet.runs for sheet in sheets):
        return [(sheet, "") for sheet in sheets]
    folder, guessed = folder_of(file.path), []
    for sheet in sheets:
        if sheet.grid.rows:
            kind, note = likeliest_kind(sheet.grid, folder, lab)
            guessed.append((read_as(kind, sheet.grid, folder, lab), note))
        else:
            guessed.append((sheet, ""))
    return guessed


def _read_as(sheet: ReadSheet, kind_note: str, lab: Lab) -> str:
    runs = [", ".join(filter(None, (read.run.kind, read.run.keys.get("condition")))) for read in sheet.runs]
    text = " and ".join(runs) or "no run"
    if runs and kind_note:
        text += f" ({kind_note})"
    if isinstance(form := form_of(sheet.grid, lab), Form):
        text += f", by {form.file}"
    return text


def _inspected(sheet: ReadSheet, kind_note: str, lab: Lab) -> InspectedSheet:
    role_by_position = roles(sheet.grid, sheet.runs)
    cells = []
    for line, texts in sheet.grid.rows:
        for index, text in enumerate(texts):
            if text:
                role = role_by_position[line, index]
                cells.append(InspectedCell(line, index + 1, str(text), role.use, role.meaning, role.is_unknown))
    return InspectedSheet(sheet.grid.name, _read_as(sheet, kind_note, lab), cells)


def _stage_reached(faults: list[Fault], kind_is_a_guess: bool) -> Stage:
    if not faults:
        return Stage.RESULTS
    if kind_is_a_guess:
        return Stage.KIND
    is_calculating = all(fault.code in (Code.NOT_EVALUATED, Code.NO_CERTIFICATE) for fault in faults)
    return Stage.CALCULATION if is_calculating else Stage.READING


def inspect(path: Path, lab_folder: Path | None) -> Inspection:
    bench, faults = Bench(lab_folder), list[Fault]()
    file = bench.fetch(path)
    try:
        bench.evaluate(file, str(path))
    except RefusedError as refusal:
        faults = list(refusal.faults)
    sheets = _sheets(file, bench.lab)
    stage = _stage_reached(faults, kind_is_a_guess=any(sheet.runs and note for sheet, note in sheets))
    return Inspection(str(path), [_inspected(sheet, note, bench.lab) for sheet, note in sheets], faults, stage)


def draft_form(path: Path, lab_folder: Path | None) -> str:
    """Describes the sheet that has most in it. The draft is tried out, to find what the form leaves unsaid."""
    bench = Bench(lab_folder)
    file, lab = bench.fetch(path), replace(bench.lab, forms=())
    sheets = [(sheet, note) for sheet, note in _sheets(file, lab) if sheet.runs]
    if not sheets:
        raise CrossfloatError(f"{path} has no sheet with keys or a table: see what it holds with crossfloat inspect")
    fullest, kind_note = max(sheets, key=lambda pair: pair[0].grid.cell_count)
    grid, folder = fullest.grid, folder_of(file.path)
    guesses = guesses_for(fullest.runs[0].run.kind, grid, folder, lab)
    guesses.kind_note = kind_note
    source = (read_with(guesses, grid, folder, lab).runs or fullest.runs)[0].source
    recognise = recognised_by(source)

    without_forms = {name: data for name, data in lab.files.items() if not name.startswith("forms/")}
    with_draft = parse_lab(without_forms | {"forms/draft.toml": draft(guesses, recognise).encode()})
    parsed = batches.parse(file, with_draft)
    batches.add_further_faults([parsed], with_draft)
    faults = dict.fromkeys(fault for of_sheet in parsed.faults.values() for fault in of_sheet)
    return draft(guesses, recognise, source, faults)
