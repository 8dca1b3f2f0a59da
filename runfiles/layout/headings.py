"""What each column of a table means, from a heading of one row or of several."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from runfiles.formats.grid import Row, Sheet
from runfiles.text.labels import IGNORED, Label, mapped, resolve, translate
from runfiles.text.words import Marks, marks_in, side_of
from schemas.claims import CLAIMS
from schemas.fields import Field, Kind, fold
from schemas.kinds import MAX_SERIES
from schemas.settings import Lab

_PERCENT = re.compile(r"(.*?)\s*((?:%|ppm\b).*)")
# These names count only where no other column gives that field.
_LOOSE_NAMES = {
    **dict.fromkeys(("applied", "standardpressure", "actualpressure", "truepressure"), "referencepressure"),
    **dict.fromkeys(("indicated", "indication", "measured", "output", "uut", "dut", "uutreading"), "reading"),
    **dict.fromkeys(("assetno", "assetnumber", "asset", "standard"), "instrument"),
    "nominal": "nominalpressure",
    "parameter": "quantity",
    "u": "uncertainty",
    "run": "series",
    "serialno": "serial",
    "temp": "pistontemperature",
    "temperature": "pistontemperature",
}
_LOOSE_KINDS = {"instrument": ("history", "instruments.csv"), "piston temperature": (), "series": ()}


def _claim(text: str, kind: Kind) -> Field | None:
    return CLAIMS.get(kind.name, {}).get(fold(text))


def _loose(name: str, kind: Kind, under_a_side: bool) -> Field | None:
    field = kind.by_spelling.get(_LOOSE_NAMES.get(fold(name), ""))
    return field if field and (kind.name in _LOOSE_KINDS.get(field.name, (kind.name,)) or under_a_side) else None


def _part(text: str, kind: Kind, lab: Lab) -> tuple[Marks, str, str]:
    """Returns the marks, the name and the unit of one cell of a heading."""
    if (
        (plain := resolve(text, kind, lab)).field
        and not plain.field.name.startswith("deviation ")
        and not any(marks_in(plain.unit, lab)[0][:2])
    ):
        direction = marks_in(plain.name, lab)[0].direction if plain.series else None
        return Marks(direction=direction), plain.name, plain.unit
    marks, rest = marks_in(mapped(text, lab) or text, lab)
    if _claim(rest, kind):
        return marks, rest, ""
    name, unit = translate(rest, lab)
    more, name = marks_in(name, lab)
    if not unit and (relative := _PERCENT.fullmatch(name)) and relative[1]:
        name, unit = translate(relative[1], lab)[0], relative[2]
    return marks.over(more), name, unit


@lru_cache(maxsize=65536)
def column_label(parts: tuple[str, ...], kind: Kind, lab: Lab) -> Label:
    """Reads a column's heading from top to bottom."""
    label = resolve(parts[0], kind, lab)
    by_direction = label.field and label.field.name in ("deviation up", "deviation down")
    if len(parts) == 1 and label.field and not by_direction and not any(marks_in(label.unit, lab)[0][:2]):
        return label
    marks, names, unit, side = Marks(), [], "", None
    for number, text in enumerate(parts, 1):
        own_marks, name, own_unit = _part(text, kind, lab)
        marks, unit = marks.over(own_marks), own_unit or unit
        if number < len(parts) and (own_side := side_of(name, lab)):
            side = own_side
        elif name:
            names.append(name)
    shown = (
        translate(parts[0], lab)[0]
        if len(parts) == 1 and not any(marks) and not _claim(parts[0], kind)
        else " / ".join(parts)
    )
    label = Label(shown, None, unit, marks=marks, loose=True)
    if any(resolve(text, kind, lab).field is IGNORED for text in parts):
        return label._replace(field=IGNORED)
    if claims := [claim for name in names if (claim := _claim(name, kind)) and side != "reference"]:
        return label._replace(field=min(claims, key=lambda claim: claim.name == "mean"))
    prefixes = ("reference ", "") if side == "reference" else ("",)
    for name in (" ".join(names), *reversed(names)):
        loose = _loose(name, kind, side is not None)
        for text in (prefix + each for prefix in prefixes for each in (name, *([loose.name] if loose else []))):
            if (found := resolve(text, kind, _PLAIN_LAB)).field:
                unknown = [each for each in names if each != name and not resolve(each, kind, _PLAIN_LAB).field]
                band = (
                    ""
                    if name == " ".join(names)
                    else " ".join(each for each in unknown if not _loose(each, kind, True))
                )
                return label._replace(
                    field=found.field, series=found.series, band=band, loose=bool(loose) or len(parts) == 1
                )
    reading = kind.by_spelling.get("reading")
    return label._replace(field=reading) if any(marks) and not names and reading else label


_PLAIN_LAB = Lab()


def is_heading_word(text: str, kind: Kind, lab: Lab) -> bool:
    label = column_label((text,), kind, lab)
    return bool(label.field or any(label.marks) or side_of(label.name, lab) or _loose(label.name, kind, True))


def _spread(rows: Sequence[Row], sheet: Sheet) -> list[list[str]]:
    """Gives a band to each column below it: as far as it is merged or, with nothing merged, up to the next band."""
    width = max(len(cells) for _, cells in rows)
    grid = [[*cells, *[""] * (width - len(cells))] for _, cells in rows]
    lines = [line for line, _ in rows]
    merges = {at: last for at, last in sheet.merged.items() if at[0] in lines and last[1] > at[1] and at[1] < width}
    for (line, index), (_, last) in merges.items():
        cells = grid[lines.index(line)]
        cells[index : last + 1] = [cells[index]] * len(cells[index : last + 1])
    begun = set[int]()
    for number, cells in enumerate(grid[:-1]):
        begun |= {index for index, text in enumerate(rows[number][1]) if text}
        for index in range(1, 0 if any(line == lines[number] for line, _ in merges) else width):
            below = [any(lower[at] for lower in grid[number + 1 :]) for at in (index - 1, index)]
            if index not in begun and all(below):
                cells[index] = cells[index - 1]
    return grid


def labels_of(rows: Sequence[Row], sheet: Sheet, kind: Kind, lab: Lab) -> tuple[Label, ...]:
    if len(rows) == 1:
        return tuple(column_label((text,), kind, lab) if text else Label("") for text in rows[0][1])
    columns = (tuple(filter(None, column)) for column in zip(*_spread(rows, sheet), strict=True))
    return tuple(column_label(parts, kind, lab) if parts else Label("") for parts in columns)


def _series_by_direction(labels: list[Label]) -> list[Label]:
    """Numbers the columns of one field as cg-17 does: M1, M3, … rise, and M2, M4, … fall."""
    if all(
        not each.marks.direction or (each.series and each.series % 2 == (each.marks.direction == "up"))
        for each in labels
    ) and not any(each.marks.cycle and not each.series for each in labels):
        return labels
    cycles = [each.marks.cycle for each in labels]
    if cycles == list(range(1, len(labels) + 1)) and all(
        each.marks.direction == ("down", "up")[each.marks.cycle % 2] for each in labels
    ):  # numbered straight through, as in "Reading 1 ↑" and "Reading 2 ↓"
        return [each._replace(series=min(each.marks.cycle, MAX_SERIES)) for each in labels]
    counts, numbered = Counter[str](), []
    for label in labels:
        direction = label.marks.direction or ("down" if label.series and label.series % 2 == 0 else "up")
        counts[direction] += 1
        series = 2 * (label.marks.cycle or counts[direction]) - (direction == "up")
        marked = label.marks.direction or label.marks.cycle or label.series
        numbered.append(label._replace(series=min(series, MAX_SERIES)) if marked else label)
    return numbered


def of_one_run(labels: tuple[Label, ...], condition: str | None) -> tuple[Label, ...]:
    """Leaves the columns of the run with this condition, and gives those of readings their series."""
    if not any(label.loose or any(label.marks) for label in labels):
        return labels
    own = [each if each.marks.condition in (None, condition) else Label(each.name, IGNORED) for each in labels]
    firm = {each.field for each in own if not each.loose}
    own = [
        each._replace(field=None)
        if each.loose
        and each.field in firm
        and each.field is not IGNORED
        and not (any(each.marks) and each.field and not each.field.per_series)
        else each
        for each in own
    ]
    for field in {each.field for each in own if each.field and each.field.per_series}:
        places = [index for index, each in enumerate(own) if each.field is field]
        numbered = _series_by_direction([own[index] for index in places])
        # Under two bands, the columns may be numbered straight through: as left then begins with M3, say.
        before = max(min(each.series for each in numbered) - 1, 0) if condition else 0
        before -= before % 2 if any(each.marks.direction for each in numbered) else 0
        for index, label in zip(places, numbered, strict=True):
            own[index] = label._replace(series=label.series - before)
    return tuple(own)
