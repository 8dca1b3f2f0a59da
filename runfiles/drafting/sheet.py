"""Makes the guesses for one sheet, and reads the sheet with them."""

from dataclasses import replace

from runfiles.cells.accounting import roles
from runfiles.cells.source import ReadRun
from runfiles.drafting.guesses import Guess, Guesses, Zones, is_number
from runfiles.drafting.kind import KindGuess, guess_kind
from runfiles.drafting.places import guess_places, guess_ticks
from runfiles.drafting.words import guess_names, guess_values
from runfiles.formats.grid import Grid
from runfiles.formats.recognition import lab_for
from runfiles.layout.parts import is_unit
from runfiles.sheets import ReadSheet, read_sheet
from runfiles.text.boxes import is_a_mark
from schemas.fields import Type
from schemas.forms import Form
from schemas.kinds import KINDS
from schemas.settings import Lab


def read_as(kind: str, grid: Grid, folder: str, lab: Lab) -> ReadSheet:
    """The kind is put on a line 0, so that a sheet without one known word is no sheet of notes."""
    with_kind = replace(grid, rows=[(0, ["kind", kind]), *grid.rows])
    return read_sheet(with_kind, folder, lab)._replace(grid=grid)


def _with_guesses(guesses: Guesses, lab: Lab) -> Lab:
    form = Form(
        file="the draft",
        recognise=["any"],
        ignore=guesses.ignore,
        names={label: guess.ours for label, guess in guesses.names.items()},
        values=guesses.values,
        units=guesses.units,
        cells={name: [guess.ours] for name, guess in guesses.cells.items()},
        ticks={name: ways[0] for name, ways in guesses.ticks.items() if len(ways) == 1},
    )
    return lab_for(form, replace(lab, forms=()))


def read_with(guesses: Guesses, grid: Grid, folder: str, lab: Lab) -> ReadSheet:
    return read_as(guesses.kind, grid, folder, _with_guesses(guesses, lab))


def _ignore_stray_labels(guesses: Guesses, read: ReadRun) -> None:
    """An unknown label further along a row would be taken for part of the value before it.

    One with a number is left open, as that could change a result.
    """
    for key in read.source.layout.keys:
        texts = [text for text in key.cells[1:] if text and not is_unit(text, read.source.lab)]
        if not key.field or key.field.type is Type.TEXT or len(texts) != 2:
            continue
        if not any(is_number(text) or is_a_mark(text) for text in texts):
            label, value = texts
            guesses.names.setdefault(label, Guess("ignore", value[:40]))


def guesses_for(kind_name: str, grid: Grid, folder: str, lab: Lab) -> Guesses:
    guesses, zones, kind = Guesses(kind_name), Zones(grid), KINDS[kind_name]
    guess_values(guesses, zones)
    guess_places(guesses, zones, kind, lab)
    guess_names(guesses, zones, kind, lab)
    guess_ticks(guesses, zones, kind, _with_guesses(guesses, lab))
    for read in read_with(guesses, grid, folder, lab).runs[:1]:
        _ignore_stray_labels(guesses, read)
    return guesses


def likeliest_kind(grid: Grid, folder: str, lab: Lab) -> KindGuess:
    top = replace(grid, rows=grid.rows[:200])

    def cells_explained(kind: str) -> int:
        sheet = read_with(guesses_for(kind, top, folder, lab), top, folder, lab)
        return sum(role.use in ("used", "checked") for role in roles(top, sheet.runs).values())

    return guess_kind(top, cells_explained)
