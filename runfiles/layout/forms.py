"""Applies the description of one of the lab's forms to a sheet."""

import re
from dataclasses import replace
from functools import lru_cache

from runfiles.formats.grid import Sheet, Stored, address
from runfiles.layout.headings import column_label
from runfiles.layout.parts import NUMBER_LIKE, Key, Layout, Table
from runfiles.layout.tables import find_layout
from runfiles.text.labels import Label, resolve
from runfiles.text.words import Marks, marks_in
from schemas.errors import Fault
from schemas.fields import Kind, Type, fold
from schemas.forms import AREA, CELL, Form, FormTable
from schemas.settings import Lab

_FAR = 10**7
Area = tuple[range, range]  # of lines, and of the columns' indices


def area(text: str) -> Area:
    """Reads "B3", "A14:E21", "A14:E" (to the end), "K:K" or "3:4"."""
    first, _, last = text.upper().partition(":")
    (top, left), (bottom, right) = (
        (
            int(re.sub(r"\D", "", each) or open_end),
            address(f"{letters}1")[1] if (letters := re.sub(r"\d", "", each)) else open_end,
        )
        for each, open_end in ((first, 0), (last or first, _FAR))
    )
    return range(top, bottom + 1), range(left, right + 1)


def form_of(sheet: Sheet, lab: Lab) -> Form | Fault | None:
    """Of several descriptions that fit, the one that asks for most counts."""
    if not lab.forms:
        return None
    text = (
        "\n".join(" ".join(cell.split()) for _, cells in sheet.rows[:200] for cell in cells).casefold()
        + f"\n{sheet.name.casefold()}"
    )
    fitting = [
        form
        for form in lab.forms
        if all(
            re.search(rf"(?<!\w){re.escape(' '.join(each.casefold().split()))}(?!\w)", text) for each in form.recognise
        )
    ]
    best = [form for form in fitting if len(form.recognise) == max(len(each.recognise) for each in fitting)]
    if len(best) > 1:
        return Fault(
            f'{best[0].file} and {best[1].file} both fit this sheet: add to the "recognise" of one', sheet=sheet.name
        )
    return best[0] if best else None


@lru_cache(maxsize=256)
def lab_for(form: Form, lab: Lab) -> Lab:
    """Returns the lab with the form's words and settings in place of its own."""
    ignored = {label: "ignore" for label in form.ignore if not AREA.fullmatch(label)}
    own = {
        name: value
        for name in ("hidden_cells", "struck_cells", "uncalculated_formulas", "date_order", "decimal_mark")
        if (value := getattr(form, name))
    }
    for name, words in (("names", form.names | ignored), ("values", form.values), ("units", form.units)):
        taken = set(map(fold, words))
        own[name] = {
            word: ours for word, ours in getattr(lab.settings, name).items() if fold(word) not in taken
        } | words
    return replace(lab, settings=lab.settings.model_copy(update=own), form=form)


def cells_in(sheet: Sheet, areas: list[Area]) -> set[tuple[int, int]]:
    return {
        (line, index)
        for lines, indices in areas
        for line, cells in sheet.rows
        if line in lines
        for index, cell in enumerate(cells)
        if cell and index in indices
    }


def ignored_cells(sheet: Sheet, form: Form | None) -> set[tuple[int, int]]:
    return cells_in(sheet, [area(each) for each in form.ignore if AREA.fullmatch(each)]) if form else set()


def _keys(sheet: Sheet, form: Form, kind: Kind) -> tuple[list[Key], set[tuple[int, int]]]:
    """Returns the keys that the form takes from named cells, and those cells with their labels."""
    rows, keys, used = dict(sheet.rows), [], set()
    for name, places in form.cells.items():
        label, at = resolve(name, kind, Lab()), [address(each.upper()) for each in places if CELL.fullmatch(each)]
        texts = [rows[line][index] for line, index in at if index < len(rows.get(line, ())) and rows[line][index]]
        if label.field and label.field.type is Type.NAME:
            texts = [" ".join(texts)] if len(texts) > 1 else texts
        if texts:
            keys.append(Key(name, tuple(texts), (at[0][0], at[0][1] + 1), label, label.field))
        used.update(at)
        line, first = at[0]
        before = [index for index, cell in enumerate(rows.get(line, ())[:first]) if cell]
        if (
            before
            and not isinstance(cell := rows[line][before[-1]], Stored)
            and (cell.endswith(":") or len(before) == 1)
        ):
            used.add((line, before[-1]))
    return keys, used


def _table(sheet: Sheet, described: FormTable, kind: Kind, lab: Lab) -> tuple[Table, set[tuple[int, int]]]:
    """A table without a last row ends before the first empty one. The words right above it are its own headings."""
    (lines, indices), rows, taken = area(described.cells), [], set[tuple[int, int]]()
    within = {
        line: own
        for line, cells in sheet.rows
        if any(own := [cell if index in indices else "" for index, cell in enumerate(cells[: indices.stop])])
    }
    for line in lines:
        if line in within:
            rows.append((line, within[line]))
        elif lines.stop > _FAR or line > max(within, default=0):
            break
    above = lines.start - 1
    while (
        above in within
        and lines.start - above <= 4
        and not any(NUMBER_LIKE.match(cell) or cell.endswith(":") for cell in within[above])
    ):
        above -= 1
    for line in (*range(above + 1, lines.start), *(line for line, _ in rows)):
        taken |= {(line, index) for index, cell in enumerate(within[line]) if cell}
    labels = (*[Label("")] * indices.start, *(column_label((text,), kind, lab) for text in described.columns))
    marks = Marks(marks_in(described.condition, lab)[0].condition, marks_in(described.direction, lab)[0].direction)
    return Table([(max(lines.start - 1, 1), [])], labels, rows, marks), taken


def layout_by(form: Form | None, sheet: Sheet, kind: Kind, lab: Lab) -> Layout:
    if not form:
        return find_layout(sheet, kind, lab)
    keys, used = _keys(sheet, form, kind)
    described = replace(lab, settings=lab.settings.model_copy(update={"names": dict.fromkeys(["ignore"], "ignore")}))
    tables = [_table(sheet, each, kind, described) for each in form.tables]
    rest = sheet.without(used.union(ignored_cells(sheet, form), *(taken for _, taken in tables)))
    layout = find_layout(rest, kind, lab, with_tables=not tables)
    layout.keys[:0] = keys
    layout.tables += [table for table, _ in tables]
    return layout
