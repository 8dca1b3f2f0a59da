"""Cells that are hidden, struck through or never calculated. They are refused only where they would be used.

A floating box that cannot be read may say anything of the run, so it is refused wherever it lies.
"""

from collections.abc import Sequence

from runfiles.cells.accounting import roles
from runfiles.cells.source import ReadRun
from runfiles.formats.grid import Grid
from runfiles.layout.forms import ignored_cells
from schemas.errors import Fault
from schemas.settings import Settings

_MESSAGES = {
    "hidden": 'this is hidden or filtered out: show it, or set hidden_cells = "ignore" in lab.toml to leave it out '
    '("read" uses it)',
    "struck": 'this is struck through: remove it, or set struck_cells = "ignore" in lab.toml to leave it out '
    '("read" uses it)',
    "uncalculated": "this formula was never calculated: open the workbook, recalculate it and save it. If 0 is its "
    'value, set uncalculated_formulas = "read" in lab.toml',
}
_UNCLEAR_BOX = (
    "a floating check box or option button cannot be read: it is an ActiveX control, greyed, hidden or anchored to "
    "the page, or it shares its cell. Write ☒ or ☐ into a cell in its place, or list this cell under ignore in the "
    "form's description"
)


def with_flags_settled(grid: Grid, settings: Settings) -> Grid:
    """Takes out the flagged cells that the lab has chosen to ignore, and trusts those that it has chosen to read."""
    choices = {
        "hidden": settings.hidden_cells,
        "struck": settings.struck_cells,
        "uncalculated": settings.uncalculated_formulas,
        "box": "refuse",
    }
    settled = grid.without({position for position, flag in grid.flags.items() if choices[flag.reason] == "ignore"})
    settled.flags = {position: flag for position, flag in grid.flags.items() if choices[flag.reason] == "refuse"}
    return settled


def _faults_of_boxes(grid: Grid, runs: Sequence[ReadRun]) -> list[Fault]:
    positions = {position for position, flag in grid.flags.items() if flag.reason == "box"}
    if positions and (form := runs[0].source.lab.form):
        positions -= ignored_cells(grid, form)
    return [Fault(_UNCLEAR_BOX, None, line, index + 1, grid.name) for line, index in sorted(positions)]


def faults_of_used_flags(grid: Grid, runs: Sequence[ReadRun]) -> list[Fault]:
    """Gives one fault for each sort of flagged cell that would be used."""
    used = {position: role.meaning for position, role in roles(grid, runs).items() if role.use == "used"}
    faults = _faults_of_boxes(grid, runs)
    for reason, message in _MESSAGES.items():
        positions = [position for position, flag in grid.flags.items() if flag.reason == reason and position in used]
        if not positions:
            continue
        if len(positions) > 1:
            message += f" (and {len(positions) - 1} more cells)"
        line, index = min(positions)
        faults.append(Fault(message, used[line, index], line, index + 1, grid.name))
    return faults


def is_at_a_flag(fault: Fault, grid: Grid) -> bool:
    return fault.column is not None and (fault.line, fault.column - 1) in grid.flags
