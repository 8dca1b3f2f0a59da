"""A history with a column for each year, as a table with a row for each value."""

import re
from dataclasses import replace

from runfiles.formats.grid import Row
from runfiles.layout.parts import DATE_LIKE, Layout, Table
from runfiles.text.labels import Label
from runfiles.text.numbers import EMPTY
from runfiles.text.words import in_our_words
from schemas.fields import fold
from schemas.kinds import HISTORY, QUANTITIES
from schemas.settings import Lab

_YEAR = re.compile(r"(?:19[5-9]|20[0-9])[0-9]")
_WITH_ITEM = re.compile(
    r"((?:true|conventional|apparent) mass|deviation|error)(?: of)?(?: weight| at|,|:)? +(.+)", re.I
)
_ITEM = re.compile(r".*?(?:\bat |@ ?| )([-+−]?[0-9].*|\S+)")


def _cell(row: Row, index: int) -> str:
    return row[1][index] if index < len(row[1]) else ""


def quantity_and_item(text: str, lab: Lab) -> tuple[str, str]:
    """Reads "deviation at 20 bar", "true mass of weight 3", or the lab's own words for such a thing."""
    values = lab.settings.values
    ours = next((ours for own, ours in values.items() if fold(own) == fold(text)), None)
    begun = (
        ours + text[len(own) :] for own, ours in values.items() if text.casefold().startswith(f"{own.casefold()} ")
    )
    if found := _WITH_ITEM.fullmatch(ours or next(begun, text)):
        return found[1].lower().replace("error", "deviation"), found[2]
    needs_item = in_our_words(text, lab) in {fold(name) for name in QUANTITIES if name.endswith("mass")} | {"deviation"}
    item = _ITEM.fullmatch(text) if ours and needs_item else None
    return ours or text, item[1] if item and re.search(r"\d", text) else ""


def _with_items(table: Table, lab: Lab) -> Table:
    fields = [label.field.name if label.field else None for label in table.labels]
    if "quantity" not in fields or "item" in fields:
        return table
    at, width = fields.index("quantity"), max(len(fields), *(len(cells) for _, cells in table.rows), 0)
    split = [quantity_and_item(_cell(row, at), lab) for row in table.rows]
    if not any(item for _, item in split):
        return table
    rows = [
        (row[0], [*(quantity if index == at else _cell(row, index) for index in range(width)), item])
        for row, (quantity, item) in zip(table.rows, split, strict=True)
    ]
    labels = (*table.labels, *[Label("")] * (width - len(fields)), Label("item", HISTORY.by_column["item"]))
    return replace(table, labels=labels, rows=rows)


def as_rows(table: Table, layout: Layout, lab: Lab) -> Table:
    """A row of dates below the years says on which day of each the values were found."""
    texts = table.heading[-1][1] if table.heading else []
    years = [index for index, text in enumerate(texts) if _YEAR.fullmatch(text) or DATE_LIKE.match(text)]
    if not years or any(label.field and label.field.name == "value" for label in table.labels):
        return _with_items(table, lab)
    rows, days = table.rows, {index: texts[index] for index in years}
    if rows and all(DATE_LIKE.match(_cell(rows[0], index)) or not _cell(rows[0], index) for index in years):
        for index in (each for each in years if _cell(rows[0], each)):
            days[index] = _cell(rows[0], index)
            if _YEAR.fullmatch(texts[index]) and texts[index][2:] not in days[index]:
                layout.fault(f"{days[index]} is not in {texts[index]}: mend one of them", rows[0][0], "date")
        rows = rows[any(_cell(rows[0], index) for index in years) :]
    for index in (each for each in years if _YEAR.fullmatch(days[each])):
        layout.findings.append(
            ("default_used", f"The values of {days[index]} have no date, and are taken as of 1 July")
        )
        days[index] += "-07-01"
    date, value = years[0], len(table.labels)
    labels = [Label("") if index in years else label for index, label in enumerate(table.labels)]
    labels[date] = Label("date", HISTORY.by_column["date"])
    long = [
        (
            row[0],
            [
                *(days[year] if at == date else "" if at in years else _cell(row, at) for at in range(value)),
                _cell(row, year),
                *row[1][value:],
            ],
        )
        for row in rows
        for year in years
        if _cell(row, year) not in EMPTY
    ]
    wide = replace(table, labels=(*labels, Label("value", HISTORY.by_column["value"])), rows=long, in_place=False)
    return _with_items(wide, lab)
