"""What each cell of a sheet was taken for."""

from collections.abc import Sequence
from typing import NamedTuple

from runfiles.cells import CellReader
from runfiles.formats.grid import Sheet
from runfiles.text.labels import IGNORED, PROSE, Label
from schemas.claims import is_claim
from schemas.errors import Fault
from schemas.settings import Settings

USES = ("ignored", "kept", "checked", "used")  # a later one says more
_SETTINGS = {"hidden": "hidden_cells", "struck": "struck_cells", "uncalculated": "uncalculated_formulas"}
_CURES = {
    "hidden": 'this is hidden or filtered out: show it, or set hidden_cells = "ignore" in lab.toml to leave it out '
    '("read" uses it)',
    "struck": 'this is struck through: remove it, or set struck_cells = "ignore" in lab.toml to leave it out '
    '("read" uses it)',
    "uncalculated": "this formula was never calculated: open the workbook, recalculate it and save it. If 0 is its "
    'value, set uncalculated_formulas = "read" in lab.toml',
}


class Role(NamedTuple):
    use: str  # one of USES
    meaning: str


def _of_column(label: Label, reader: CellReader, index: int) -> Role:
    if label.field is IGNORED:
        return Role("ignored", "")
    if not label.field or index in reader.kept_columns:
        return Role("kept", "unknown column")
    series = f" M{label.series}" if label.series else f" {label.marks.direction}" if label.marks.direction else ""
    meaning = f"{label.field.name}{series}" + (
        f", {condition}" if (condition := label.marks.condition or reader.table.marks.condition) else ""
    )
    return Role("checked" if is_claim(label.field) else "kept" if label.field.name in PROSE else "used", meaning)


def roles(sheet: Sheet, readers: Sequence[CellReader]) -> dict[tuple[int, int], Role]:
    """Gives the role of each cell that is not empty, by its line and its index."""
    found = {
        (line, index): Role("ignored", "") for line, cells in sheet.rows for index, cell in enumerate(cells) if cell
    }

    def note(line: int, index: int, role: Role) -> None:
        if (line, index) in found and USES.index(role.use) >= USES.index(found[line, index].use):
            found[line, index] = role

    for reader in readers:
        layout = reader.layout
        for line, index in layout.prose:
            note(line, index, Role("kept", "title or remark"))
        for key in layout.own_keys:
            name = key.field.name if key.field else "kind" if key.place == reader.run.key_places.get("kind") else None
            role = Role("kept" if name in PROSE else "used", name) if name else Role("kept", "unknown key")
            for index in range(key.place[1] - 1, key.place[1] - 1 + len(key.cells)):
                note(key.place[0], index, role)
            if key.label_place:
                note(*key.label_place, Role("kept", "label"))
        for table in layout.tables:
            for line, cells in table.heading:
                for index in range(len(cells)):
                    note(line, index, Role("kept", "heading"))
        for line, cells in reader.table.rows:
            for index, label in enumerate(reader.table.labels if reader.table.in_place else ()):
                note(line, index, _of_column(label, reader, index))
            for index in range(0 if reader.table.in_place else len(cells)):
                note(line, index, Role("used", "history"))
    return found


def with_settings(sheet: Sheet, settings: Settings) -> Sheet:
    """Takes out the doubtful cells that the lab has chosen to ignore, and trusts those that it has chosen to read."""
    choices = {at: getattr(settings, _SETTINGS[doubt.why]) for at, doubt in sheet.doubts.items()}
    cleared = sheet.without({at for at, choice in choices.items() if choice == "ignore"})
    cleared.doubts = {at: doubt for at, doubt in sheet.doubts.items() if choices[at] == "refuse"}
    return cleared


def doubts_that_matter(sheet: Sheet, readers: Sequence[CellReader]) -> list[Fault]:
    """Gives one fault for each sort of doubtful cell that would be used."""
    used, faults = roles(sheet, readers), []
    for why, cure in _CURES.items():
        if own := sorted(
            at for at, doubt in sheet.doubts.items() if doubt.why == why and used.get(at, ("",))[0] == "used"
        ):
            more = f" (and {len(own) - 1} more cells)" if len(own) > 1 else ""
            faults.append(Fault(cure + more, used[own[0]].meaning, own[0][0], own[0][1] + 1, sheet.name))
    return faults
