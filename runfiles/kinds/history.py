"""Histories as labs keep them: with a column for each year, and with a quantity and its item in one cell."""

import re
from dataclasses import replace

from runfiles.cells.rules import KindRules
from runfiles.cells.source import Source
from runfiles.formats.grid import Row, cell_at
from runfiles.layout.parts import DATE_LIKE, ITEM_HEADINGS, Layout, Table, columns_of, is_unit, value_at
from runfiles.text.labels import Label
from runfiles.text.words import in_our_words
from schemas.errors import Fault
from schemas.fields import fold
from schemas.findings.reading import YEAR_WITHOUT_DATE
from schemas.kinds import HISTORY, QUANTITIES
from schemas.runs import Run
from schemas.settings import Lab

_YEAR = re.compile(r"(?:19[5-9]|20[0-9])[0-9]")
_WITH_ITEM = re.compile(
    r"((?:true|conventional|apparent) mass|deviation|error)(?: of)?(?: weight| at|,|:)? +(.+)", re.I
)
_ITEM = re.compile(r".*?(?:\bat |@ ?| )([-+−]?[0-9].*|\S+)")
_NEED_AN_ITEM = {"deviation", *(fold(name) for name in QUANTITIES if name.endswith("mass"))}


def _with_our_beginning(text: str, lab: Lab) -> str:
    for theirs, ours in lab.settings.values.items():
        if text.casefold().startswith(f"{theirs.casefold()} "):
            return ours + text[len(theirs) :]
    return text


def quantity_and_item(text: str, lab: Lab) -> tuple[str, str]:
    """Reads "deviation at 20 bar", "true mass of weight 3", or the lab's words for such a thing."""
    mapped = next((ours for theirs, ours in lab.settings.values.items() if fold(theirs) == fold(text)), None)
    if with_item := _WITH_ITEM.fullmatch(mapped or _with_our_beginning(text, lab)):
        quantity, item = with_item.groups()
        return quantity.lower().replace("error", "deviation"), item
    if not mapped:
        return text, ""
    if in_our_words(text, lab) in _NEED_AN_ITEM and re.search(r"\d", text) and (at_the_end := _ITEM.fullmatch(text)):
        return mapped, at_the_end[1]
    return mapped, ""


def _label(name: str) -> Label:
    return Label(name, HISTORY.by_column[name])


def _padded(row: Row, width: int) -> list[str]:
    return [cell_at(row, index) for index in range(width)]


def _with_column_of_items(table: Table, lab: Lab) -> Table:
    """Moves the items that are named with their quantities to a column at the end."""
    quantity_columns = columns_of(table.labels, "quantity")
    if not quantity_columns or columns_of(table.labels, "item"):
        return table
    index = quantity_columns[0]
    pairs = [quantity_and_item(cell_at(row, index), lab) for row in table.rows]
    if not any(item for _, item in pairs):
        return table
    width = max(len(table.labels), *(len(cells) for _, cells in table.rows))
    rows = []
    for (line, cells), (quantity, item) in zip(table.rows, pairs, strict=True):
        new_cells = _padded((line, cells), width)
        new_cells[index] = quantity
        rows.append((line, [*new_cells, item]))
    unnamed = [Label("")] * (width - len(table.labels))
    return replace(table, labels=(*table.labels, *unnamed, _label("item")), rows=rows)


def _with_heading_of_items(table: Table, layout: Layout, lab: Lab) -> Table:
    """A column such as "Pressure [bar]" holds the items, unless the quantities need none."""
    quantities = [key.cells[0] for key in layout.keys if key.label.field_name == "quantity"]
    for index in columns_of(table.labels, "quantity"):
        quantities += [cell_at(row, index) for row in table.rows]
    needs_items = not quantities or any(in_our_words(text, lab) in _NEED_AN_ITEM for text in quantities)
    if not needs_items or columns_of(table.labels, "item"):
        return table
    labels = list(table.labels)
    for index, label in enumerate(labels):
        if not label.field and fold(label.name) in ITEM_HEADINGS:
            labels[index] = label._replace(field=HISTORY.by_column["item"])
            break
    return replace(table, labels=tuple(labels))


def _year_columns(table: Table) -> dict[int, str]:
    """Gives the headings that are a year or a date, by their index."""
    if not table.heading or columns_of(table.labels, "value"):
        return {}
    _, headings = table.heading[-1]
    return {index: text for index, text in enumerate(headings) if _YEAR.fullmatch(text) or DATE_LIKE.match(text)}


def _days_below(years: dict[int, str], row: Row, layout: Layout) -> dict[int, str]:
    """A row of dates below the years says on which day of each the values were found. Any other row gives none."""
    days = {index: cell_at(row, index) for index in years if cell_at(row, index)}
    if not all(map(DATE_LIKE.match, days.values())):
        return {}
    line, _ = row
    for index, day in days.items():
        year = years[index]
        if _YEAR.fullmatch(year) and year[2:] not in day:
            layout.refuse(f"{day} is not in {year}: mend one of them", line, "date")
    return days


def _with_a_row_for_each_value(table: Table, years: dict[int, str], layout: Layout) -> Table:
    """The first year's column takes the dates, and a new last column the values."""
    days = _days_below(years, table.rows[0], layout) if table.rows else {}
    wide_rows = table.rows[1:] if days else table.rows
    dates = years | days
    for index, text in dates.items():
        if _YEAR.fullmatch(text):
            layout.findings.append(YEAR_WITHOUT_DATE.of(year=text))
            dates[index] = f"{text}-07-01"

    date_index, width = min(years), len(table.labels)
    labels = [Label("") if index in years else label for index, label in enumerate(table.labels)]
    labels[date_index] = _label("date")
    rows = []
    for row in wide_rows:
        line, cells = row
        common = ["" if index in years else cell_at(row, index) for index in range(width)]
        for index, date in dates.items():
            if value := value_at(row, index):
                common[date_index] = date
                rows.append((line, [*common, value, *cells[width:]]))
    return replace(table, labels=(*labels, _label("value")), rows=rows, in_place=False)


def _add_unit_to_items(run: Run, unit: str) -> None:
    """The item of a deviation is a pressure. It takes its heading's unit, unless that is the row's unit anyway."""
    items = []
    for item, quantity, row_unit in zip(run.values("item"), run.values("quantity"), run.values("unit"), strict=True):
        is_a_bare_pressure = item and item[-1].isdigit() and quantity in ("deviation", None)
        items.append(f"{item} {unit}" if is_a_bare_pressure and row_unit != unit else item)
    run.table["item", 0] = items


class HistoryRules(KindRules):
    def prepare_table(self, table: Table, layout: Layout, lab: Lab) -> Table:
        if years := _year_columns(table):
            table = _with_a_row_for_each_value(table, years, layout)
        return _with_heading_of_items(_with_column_of_items(table, lab), layout, lab)

    def after_cells(self, run: Run, source: Source) -> list[Fault]:
        for label in source.table.labels:
            if label.field_name == "item" and label.unit and is_unit(label.unit):
                _add_unit_to_items(run, label.unit)
        return []
