"""Guesses the kind of a sheet that does not state it."""

from collections.abc import Callable
from typing import NamedTuple

from runfiles.drafting.vocabulary import mentions
from runfiles.formats.grid import Grid, texts_in
from schemas.kinds import KINDS

_ROWS_OF_TITLES = 4
_CLEAR_LEAD = 1.25  # of the cells that one kind explains, over those that the next does


class KindGuess(NamedTuple):
    kind: str
    note: str


def titles(grid: Grid) -> list[str]:
    """Gives the texts at the top that are neither labels with a colon nor their values, and the sheet's name."""
    texts = []
    for row in grid.rows[:_ROWS_OF_TITLES]:
        cells = texts_in(row)
        texts += [text for before, text in zip(["", *cells], cells, strict=False) if ":" not in before + text]
    return [*texts, grid.name]


def _kinds_in_titles(grid: Grid) -> dict[str, str]:
    """Gives each with its title. What was done, such as a cross-float, counts before what it was done to."""
    by_kind: dict[str, str] = {}
    for title in titles(grid):
        for kind in mentions("titles", title):
            by_kind.setdefault(kind, " ".join(title.split())[:60])
    of_the_work = {kind: title for kind, title in by_kind.items() if kind not in ("manometer", "certificate")}
    return of_the_work or by_kind


def guess_kind(grid: Grid, cells_explained: Callable[[str], int]) -> KindGuess:
    """Goes by the titles, unless another kind explains far more cells. Without a title, that must be clear too."""
    by_title = _kinds_in_titles(grid)
    explained = {kind: cells_explained(kind) for kind in dict.fromkeys(["manometer", *KINDS])}  # the first wins a tie
    candidates = [kind for kind in explained if kind in by_title and 2 * explained[kind] >= max(explained.values())]
    best, *others = sorted(candidates or explained, key=lambda kind: -explained[kind])
    rivals = [kind for kind in others if _CLEAR_LEAD * explained[kind] >= explained[best]]
    if rivals:
        return KindGuess(best, f"the sheet does not tell its kind; it could also be {' or '.join(rivals[:3])}")
    if best in candidates:
        return KindGuess(best, f'a guess from the title "{by_title[best]}"')
    return KindGuess(best, "a guess from its labels and headings, as no title tells the kind")
