"""What each column of a table means, from a heading of one row or of several."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from runfiles.formats.grid import Grid, Row, filled_cells
from runfiles.text.labels import IGNORED, PLAIN_LAB, Label, mapped, resolve, translate, unit_of_mapped
from runfiles.text.words import Marks, marks_in, side_of, split_marks
from schemas.fields import Field, Kind, fold
from schemas.kinds import MAX_SERIES
from schemas.settings import Lab
from schemas.sheet_results import sheet_result_named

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
# For these fields a loose name counts only in the kinds listed, or below a band that names the reference or the test.
_LOOSE_ONLY_IN = {"instrument": ("history", "instruments.csv"), "piston temperature": (), "series": ()}


def _loosely_named(name: str, kind: Kind, is_under_a_side: bool) -> Field | None:
    field = kind.by_spelling.get(_LOOSE_NAMES.get(fold(name), ""))
    if field and field.name in _LOOSE_ONLY_IN and not is_under_a_side:
        return field if kind.name in _LOOSE_ONLY_IN[field.name] else None
    return field


def _says_it_all(label: Label, lab: Lab) -> bool:
    """Tells whether a label names its field with no condition or direction left to be read from it."""
    if not label.field or label.field.name in ("deviation up", "deviation down"):
        return False
    return not marks_in(label.unit, lab).names_condition_or_direction


def _read_cell(text: str, kind: Kind, lab: Lab) -> tuple[Marks, str, str]:
    """Returns the marks, the name and the unit of one cell of a heading."""
    label = resolve(text, kind, lab)
    if _says_it_all(label, lab):
        direction = marks_in(label.name, lab).direction if label.series else None
        return Marks(direction=direction), label.name, label.unit
    marks, rest = split_marks(mapped(text, lab) or text, lab)
    if result := sheet_result_named(rest, kind):
        return marks, rest, unit_of_mapped(text, result, lab)
    name, unit = translate(rest, lab)
    marks_of_name, name = split_marks(name, lab)
    if not unit and (relative := _PERCENT.fullmatch(name)) and relative[1]:
        name, _ = translate(relative[1], lab)
        unit = relative[2]
    unit = unit or unit_of_mapped(text, resolve(name, kind, PLAIN_LAB).field, lab)
    return marks.over(marks_of_name), name, unit


def _unknown_band(names: list[str], kind: Kind) -> str:
    """Joins those names of a heading that mean nothing to us."""
    unknown = [name for name in names if not resolve(name, kind, PLAIN_LAB).field]
    return " ".join(name for name in unknown if not _loosely_named(name, kind, is_under_a_side=True))


def _label_of_names(names: list[str], side: str | None, kind: Kind) -> Label | None:
    """Tries a heading's names together, and then each alone from the lowest up."""
    whole = " ".join(names)
    for name in (whole, *reversed(names)):
        loose_field = _loosely_named(name, kind, is_under_a_side=side is not None)
        spellings = [name, loose_field.name] if loose_field else [name]
        if side == "reference":
            spellings = [f"reference {spelling}" for spelling in spellings] + spellings
        for spelling in spellings:
            label = resolve(spelling, kind, PLAIN_LAB)
            if label.field:
                others = [] if name == whole else [other for other in names if other != name]
                return label._replace(band=_unknown_band(others, kind), loose=loose_field is not None)
    return None


def _shown_name(texts: tuple[str, ...], marks: Marks, kind: Kind, lab: Lab) -> str:
    if len(texts) > 1 or any(marks) or sheet_result_named(texts[0], kind):
        return " / ".join(texts)
    name, _ = translate(texts[0], lab)
    return name


@lru_cache(maxsize=65536)
def column_label(texts: tuple[str, ...], kind: Kind, lab: Lab) -> Label:
    """Reads the cells of a column's heading, from top to bottom."""
    if len(texts) == 1 and _says_it_all(label := resolve(texts[0], kind, lab), lab):
        return label
    marks, names, unit, side = Marks(), [], "", None
    for number, text in enumerate(texts, 1):
        cell_marks, name, cell_unit = _read_cell(text, kind, lab)
        marks = marks.over(cell_marks)
        unit = cell_unit or unit
        is_a_band = number < len(texts)
        if is_a_band and side_of(name, lab):
            side = side_of(name, lab)
        elif name:
            names.append(name)

    label = Label(_shown_name(texts, marks, kind, lab), unit=unit, marks=marks, loose=True)
    if any(resolve(text, kind, lab).field is IGNORED for text in texts):
        return label._replace(field=IGNORED)
    results = [result for name in names if (result := sheet_result_named(name, kind))]
    if results and side != "reference":
        other_than_means = [result for result in results if result.name != "mean"]  # a mean error is an error
        return label._replace(field=(other_than_means or results)[0])
    if named := _label_of_names(names, side, kind):
        is_loose = named.loose or len(texts) == 1
        return label._replace(field=named.field, series=named.series, band=named.band, loose=is_loose)
    if any(marks) and not names:  # such as "Up" or "As found" alone
        return label._replace(field=kind.by_spelling.get("reading"))
    return label


def is_heading_word(text: str, kind: Kind, lab: Lab) -> bool:
    label = column_label((text,), kind, lab)
    if label.field or any(label.marks) or side_of(label.name, lab):
        return True
    return _loosely_named(label.name, kind, is_under_a_side=True) is not None


def _with_bands_spread(rows: Sequence[Row], grid: Grid) -> list[list[str]]:
    """Gives a band to each column below it: as far as it is merged or, with nothing merged, up to the next band."""
    width = max(len(cells) for _, cells in rows)
    spread = [cells + [""] * (width - len(cells)) for _, cells in rows]
    lines = [line for line, _ in rows]
    lines_with_merges = set()
    for (line, first), (_, last) in grid.merged.items():
        if line in lines and first < min(last, width):
            lines_with_merges.add(line)
            cells = spread[lines.index(line)]
            for index in range(first + 1, min(last + 1, width)):
                cells[index] = cells[first]
    band_starts: set[int] = set()  # in this row or one above it
    for number, row in enumerate(rows[:-1]):
        band_starts.update(index for index, _ in filled_cells(row))
        if lines[number] in lines_with_merges:
            continue
        has_text_below = [any(column) for column in zip(*spread[number + 1 :], strict=True)]
        for index in range(1, width):
            if index not in band_starts and has_text_below[index - 1] and has_text_below[index]:
                spread[number][index] = spread[number][index - 1]
    return spread


def labels_of(rows: Sequence[Row], grid: Grid, kind: Kind, lab: Lab) -> tuple[Label, ...]:
    """Reads the rows of a heading, and gives a label for each column."""
    if len(rows) == 1:
        _, cells = rows[0]
        return tuple(column_label((text,), kind, lab) if text else Label("") for text in cells)
    columns = (tuple(filter(None, column)) for column in zip(*_with_bands_spread(rows, grid), strict=True))
    return tuple(column_label(texts, kind, lab) if texts else Label("") for texts in columns)


def _direction_of(series: int) -> str:
    """As in cg-17, M1, M3, … rise, and M2, M4, … fall."""
    return "up" if series % 2 else "down"


def _needs_numbering(label: Label) -> bool:
    if label.series:
        return label.marks.direction not in (None, _direction_of(label.series))
    return bool(label.marks.direction or label.marks.cycle)


def _count_straight_through(labels: list[Label]) -> bool:
    """As "Reading 1 ↑" and "Reading 2 ↓" do, whose numbers are of series and not of cycles."""
    return all(
        label.marks.cycle == number and label.marks.direction == _direction_of(number)
        for number, label in enumerate(labels, 1)
    )


def _series_by_direction(labels: list[Label]) -> list[Label]:
    """Gives the columns of one field their series, by their directions and cycles."""
    if not any(map(_needs_numbering, labels)):
        return labels
    if _count_straight_through(labels):
        return [label._replace(series=min(label.marks.cycle, MAX_SERIES)) for label in labels]
    counts: Counter[str] = Counter()
    numbered = []
    for label in labels:
        direction = label.marks.direction or _direction_of(label.series or 1)
        counts[direction] += 1
        cycle = label.marks.cycle or counts[direction]
        series = 2 * cycle - 1 if direction == "up" else 2 * cycle
        if label.marks.direction or label.marks.cycle or label.series:
            label = label._replace(series=min(series, MAX_SERIES))
        numbered.append(label)
    return numbered


def _from_first_series(labels: list[Label]) -> list[Label]:
    """Under two bands, the columns may be numbered straight through: as left then begins with M3, say."""
    skipped = max(min(label.series for label in labels) - 1, 0)
    if any(label.marks.direction for label in labels):
        skipped -= skipped % 2  # a falling series stays even
    return [label._replace(series=label.series - skipped) for label in labels]


def _gives_way(label: Label, properly_named: set[Field | None]) -> bool:
    if not label.loose or not label.field or label.field is IGNORED or label.field not in properly_named:
        return False
    return label.field.per_series or not any(label.marks)


def of_one_run(labels: tuple[Label, ...], condition: str | None) -> tuple[Label, ...]:
    """Leaves the columns of the run with this condition, and gives those of readings their series."""
    if not any(label.loose or any(label.marks) for label in labels):
        return labels
    kept = [label if label.marks.condition in (None, condition) else Label(label.name, IGNORED) for label in labels]
    properly_named = {label.field for label in kept if not label.loose}
    kept = [label._replace(field=None) if _gives_way(label, properly_named) else label for label in kept]
    for field in {label.field for label in kept if label.field and label.field.per_series}:
        indices = [index for index, label in enumerate(kept) if label.field is field]
        numbered = _series_by_direction([kept[index] for index in indices])
        if condition:
            numbered = _from_first_series(numbered)
        for index, label in zip(indices, numbered, strict=True):
            kept[index] = label
    return tuple(kept)
