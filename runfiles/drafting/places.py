"""Guesses the cells of values that their labels alone do not tell."""

from runfiles.drafting.guesses import Guess, Guesses, Zones, address, is_number
from runfiles.drafting.vocabulary import meaning, mentions
from runfiles.drafting.words import key_named
from runfiles.formats.grid import Position, Row, filled_cells, texts_in
from runfiles.layout.ticks import choice_named
from runfiles.text.boxes import BOX, is_a_mark, is_ticked
from runfiles.text.labels import resolve
from schemas.fields import Kind, fold
from schemas.settings import Lab

_OF_THE_REFERENCE = {"instrument": "reference", "weights": "reference weights"}
_IN_ITS_CERTIFICATE = (
    *("manufacturer", "model", "serial", "description", "range", "resolution", "permissible error", "accuracy class"),
    *("thermal expansion", "distortion coefficient"),
)


def _name(text: str, kind: Kind, lab: Lab) -> str | None:
    field = resolve(text, kind, lab).field
    if field:
        return field.name
    named = key_named(text, kind)
    return named[1] if named else None


def _settle(guesses: Guesses, line: int, indices: list[int]) -> None:
    """Ignores these cells of a row. Those of them that [cells] names are read all the same."""
    if indices:
        first, last = address(line, indices[0]), address(line, indices[-1])
        guesses.ignore.append(first if first == last else f"{first}:{last}")
        guesses.placed |= {(line, index) for index in indices}


def _reference_block(guesses: Guesses, zones: Zones, title: Row, kind: Kind, lab: Lab) -> None:
    """Below a title such as "Reference standard", the same labels as the instrument's are the reference's."""
    titles = filled_cells(title)
    sides = [meaning("sides", text) for _, text in titles]
    if "reference" not in sides or not all(sides):
        return
    _settle(guesses, title[0], [index for index, _ in titles])
    start = titles[sides.index("reference")][0]
    end = next((index for index, _ in titles if index > start), None)
    for line, cells in zones.block_below(title[0]):
        block = [(index, text) for index, text in filled_cells((line, cells[:end])) if index >= start]
        name = _name(block[0][1], kind, lab) if len(block) > 1 else None
        if ours := _OF_THE_REFERENCE.get(name or ""):
            index, value = block[1]
            guesses.cells[ours] = Guess(address(line, index), f'{value}, below "{title[1][start]}"')
        if ours or name in _IN_ITS_CERTIFICATE:
            _settle(guesses, line, [index for index, _ in block])


def _list_of_standards(guesses: Guesses, zones: Zones, title: Row, kind: Kind) -> None:
    """Takes the reference and its weights from a list below a title such as "Standards used"."""
    texts, rows = texts_in(title), zones.block_below(title[0])
    if len(texts) > 1 or meaning("blocks", texts[0]) != "standards" or not rows:
        return
    id_column = next((index for index, text in filled_cells(rows[0]) if meaning("keys", text) == "instrument"), None)
    if id_column is None:
        return
    for row in rows:
        line, _ = row
        _settle(guesses, line, [index for index, _ in filled_cells(row)])
        names = [name for name in mentions("standards", " ".join(texts_in(row))) if fold(name) in kind.by_spelling]
        if names and zones.cell(line, id_column):
            guesses.cells.setdefault(names[0], Guess(address(line, id_column), ", ".join(texts_in(row)[:2])))


def _means(guesses: Guesses, zones: Zones, heading: Row, kind: Kind, lab: Lab) -> None:
    """Of conditions that are read at the start and at the end, takes the column of their means."""
    mean_index = next((index for index, text in filled_cells(heading) if meaning("blocks", text) == "mean"), None)
    if mean_index is None:
        return
    _settle(guesses, heading[0], [index for index, _ in filled_cells(heading) if index <= mean_index])
    for line, cells in zones.block_below(heading[0]):
        texts = [(index, text) for index, text in filled_cells((line, cells[:mean_index])) if not is_number(text)]
        if not texts or not is_number(zones.cell(line, mean_index)):
            continue
        label_index, label = texts[-1]
        if name := _name(label, kind, lab):
            unit = resolve(label, kind, lab).unit
            guesses.cells[f"{name} [{unit}]" if unit else name] = Guess(address(line, mean_index), f"the mean {label}")
            _settle(guesses, line, list(range(label_index, mean_index + 1)))


def _ways_of_boxes(zones: Zones, options: dict[Position, str]) -> list[dict[str, str]]:
    """Each box lies at the same distance from its words. One copy with one cross may leave open on which side."""
    merged = {
        (line, index) for (line, first), (_, last) in zones.grid.merged.items() for index in range(first + 1, last + 1)
    }
    ways = []
    for step in (-1, 1):
        for offset in (step, 2 * step, 3 * step):
            boxes = {(line, index + offset): value for (line, index), value in options.items()}
            if any(index < 0 for _, index in boxes) or not merged.isdisjoint(boxes):
                continue
            texts = [zones.cell(*position) for position in boxes]
            if any(map(is_a_mark, texts)) and None not in map(is_ticked, texts):
                ways.append((sum(map(bool, texts)), {address(*position): value for position, value in boxes.items()}))
                break
    most_filled = max((filled for filled, _ in ways), default=0)
    return [boxes for filled, boxes in ways if filled == most_filled]


def guess_ticks(guesses: Guesses, zones: Zones, kind: Kind, lab: Lab) -> None:
    """`lab` has the guessed words."""
    options: dict[str, dict[Position, str]] = {}
    for row in zones.others:
        for index, text in filled_cells(row):
            if not BOX.search(text) and (choice := choice_named(text, kind, lab)):
                field, value = choice
                options.setdefault(field.name, {})[row[0], index] = value
    for name, of_one_key in options.items():
        if len(of_one_key) > 1 and (ways := _ways_of_boxes(zones, of_one_key)):
            guesses.ticks[name] = ways


def guess_places(guesses: Guesses, zones: Zones, kind: Kind, lab: Lab) -> None:
    for row in zones.others:
        if not any(map(is_number, texts_in(row))):
            _reference_block(guesses, zones, row, kind, lab)
            _list_of_standards(guesses, zones, row, kind)
            _means(guesses, zones, row, kind, lab)
