"""Shows what each cell of a file is taken for, and drafts a description of its form. Nothing is stored."""

from dataclasses import replace
from pathlib import Path

from flows import batches
from flows.bench import Bench
from runfiles.accounting import roles
from runfiles.formats.grid import Sheet, UnreadableError
from runfiles.lab.labfiles import parse_lab
from runfiles.layout.drafting import draft
from runfiles.layout.forms import form_of
from runfiles.reader import ReadSheet, read_all_sheets, read_sheet
from schemas.errors import CrossfloatError, Fault, RefusedError
from schemas.forms import Form
from schemas.inspection import InspectedCell, InspectedSheet, Inspection
from schemas.kinds import KINDS
from schemas.runs import Fetched
from schemas.settings import Lab


def _as_the_likeliest_kind(sheet: Sheet, folder: str, lab: Lab) -> ReadSheet:
    """Reads a sheet that does not say its kind as each kind in turn, and takes the one that explains most.

    The kind is put on a line 0, so that a sheet without one known word is no sheet of notes.
    """
    tried = []
    for kind in KINDS:
        read = read_sheet(replace(sheet, rows=[(0, ["kind", kind]), *sheet.rows]), folder, lab)._replace(sheet=sheet)
        understood = sum(role.use in ("used", "checked") for role in roles(sheet, read.readers).values())
        tried.append((understood, kind == "manometer", read))
    return max(tried, key=lambda each: each[:2])[2]


def _sheets(file: Fetched, lab: Lab) -> list[tuple[ReadSheet, bool]]:
    """Returns each sheet, and whether its kind is a guess."""
    try:
        found = read_all_sheets(file.path, file.content or b"", lab)
    except UnreadableError:
        return []
    if any(each.readers for each in found):
        return [(each, False) for each in found]
    folder = file.path.rpartition("/")[0]
    return [(_as_the_likeliest_kind(each.sheet, folder, lab) if each.sheet.rows else each, True) for each in found]


def _inspected(read: ReadSheet, guessed: bool, lab: Lab) -> InspectedSheet:
    sheet, readers, _ = read
    taken, form = roles(sheet, readers), form_of(sheet, lab)
    cells = [
        InspectedCell(line, index + 1, str(cell), *taken[line, index])
        for line, own in sheet.rows
        for index, cell in enumerate(own)
        if cell
    ]
    runs = [", ".join(filter(None, (each.kind.name, each.run.keys.get("condition")))) for each in readers]
    said = " and ".join(runs) + " (a guess: nothing says the kind)" * guessed if runs else "no run"
    return InspectedSheet(sheet.name, said + (f", by {form.file}" if isinstance(form, Form) else ""), cells)


def inspect(path: Path, lab_folder: Path | None) -> Inspection:
    bench, faults = Bench(lab_folder), list[Fault]()
    file = bench.fetch(path)
    try:
        bench.evaluate(file, str(path))
    except RefusedError as refusal:
        faults = list(refusal.faults)
    return Inspection(str(path), [_inspected(*each, bench.lab) for each in _sheets(file, bench.lab)], faults)


def draft_form(path: Path, lab_folder: Path | None) -> str:
    """Describes the sheet that has most in it. The draft is tried out, to find what the form leaves unsaid."""
    bench = Bench(lab_folder)
    file = bench.fetch(path)
    if not (readers := [reader for read, _ in _sheets(file, bench.lab) for reader in read.readers]):
        raise CrossfloatError(f"{path} has no sheet with keys or a table: see what it holds with crossfloat inspect")
    reader = max(readers, key=lambda each: each.sheet.cells)
    own = {name: data for name, data in bench.lab.files.items() if not name.startswith("forms/")}
    with_draft = parse_lab(own | {"forms/draft.toml": draft(reader).encode()})
    parsed = batches.parse(file, with_draft)
    batches.add_further_faults([parsed], with_draft)
    return draft(reader, (fault for faults in parsed.faults.values() for fault in faults))
