"""Boxes to tick, as they are typed or drawn in a cell."""

import re
from typing import NamedTuple

from schemas.fields import fold

_TICKED = r"[☒☑✅⊠⌧🗹🗷🗵■◼▣◉●⦿✓✔✗✘]\ufe0f?|\[ ?[xX×✓✔✗√] ?\]|\( ?[xX×✓✔✗√•] ?\)"
_UNTICKED = r"[☐□▢◻❏❐❑❒⬜○◯]\ufe0f?|\[[ _]{0,3}\]|\( {1,3}\)"
BOX = re.compile(f"(?P<ticked>{_TICKED})|{_UNTICKED}")
DESCRIBE_THE_BOXES = "describe the boxes under [ticks] in the form's description"
# What a cell of its own may hold in place of a box. Spreadsheets translate TRUE and FALSE when they save text.
_TICKS = {"x", "xx", "×", "√", "•", "1", "true", "wahr", "vrai", "verdadero", "yes", "y", "ja", "oui", "sí", "si"}
_NO_TICKS = {"", "0", "—", "false", "falsch", "faux", "falso", "no", "n", "nein", "non"}


class Box(NamedTuple):
    is_ticked: bool
    words: str  # that it stands for
    line: int
    cell_index: int


def split_at_boxes(text: str) -> list[str | bool]:
    """Gives a cell's words and boxes in their order. A box is True if it is ticked."""
    parts: list[str | bool] = []
    start = 0
    for box in BOX.finditer(text):
        parts += [text[start : box.start()].strip(" \t\n,;/|"), bool(box["ticked"])]
        start = box.end()
    parts.append(text[start:].strip(" \t\n,;/|"))
    return [part for part in parts if part != ""]


def is_ticked(cell: str) -> bool | None:
    """Reads a cell that is known to be a box. Returns None if it is neither ticked nor clear."""
    boxes = [part for part in split_at_boxes(cell) if isinstance(part, bool)]
    if boxes:
        return boxes[0] if len(boxes) == 1 else None
    if fold(cell) in _TICKS:
        return True
    return False if fold(cell) in _NO_TICKS else None


def is_a_mark(cell: str) -> bool:
    """Tells whether a cell holds only a cross or TRUE, which says nothing without the words that it is for."""
    return fold(cell) in ("x", "×", "√", "true", "wahr", "vrai", "verdadero")
