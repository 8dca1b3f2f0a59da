"""Renders pages."""

import re
from functools import cache
from html import escape
from itertools import chain
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from pydantic_core import to_json

from reports.charts import script
from reports.files import write_file
from reports.section import Chart, Link, Section, instrument_page
from reports.verdicts import Flagged
from schemas.settings import Settings

FOLDER = Path(__file__).parent
_ONE_WORD = re.compile(r"\d{4}-\d\d-\d\d|[\d.]*\)? %(?: FS)?")
_MARKUP = re.compile("[<>&]")


def _chart_json(chart: Chart) -> Markup:
    """Without a "<", no text can end the script element that holds it."""
    return Markup(to_json(chart._asdict()).decode().replace("<", "\\u003c"))


def _unbroken(text: str) -> Markup:
    """Prose in which no date, and no number with its percent sign, is split over two lines."""
    return Markup(_ONE_WORD.sub(r'<span class="word">\g<0></span>', escape(text)))


def _cell(text: str, root: str) -> str:
    return f'<a href="{root}{text.page}">{escape(text)}</a>' if isinstance(text, Link) else escape(text)


def _opening_tag(is_numeric: bool, text: str = "") -> str:
    if is_numeric:
        return '<td class="n">'
    return '<td class="flagged">' if isinstance(text, Flagged) else "<td>"


def _table_body(section: Section, root: str) -> Markup:
    """This is Python, as a template's loop over every cell of a large lab takes several times as long."""
    cells = list(chain.from_iterable(section.rows))
    is_plain_text = {Link, Flagged}.isdisjoint(map(type, cells)) and not _MARKUP.search("".join(cells))
    if is_plain_text:  # as most tables are, which can then be filled in one step
        row_template = "<tr>" + "".join(_opening_tag(is_numeric) + "{}" for is_numeric in section.numeric) + "\n"
        return Markup((row_template * len(section.rows)).format(*cells))
    lines = []
    for row in section.rows:
        columns = zip(section.numeric, row, strict=True)
        lines.append(
            "<tr>" + "".join(_opening_tag(is_numeric, text) + _cell(text, root) for is_numeric, text in columns)
        )
    return Markup("".join(f"{line}\n" for line in lines))


class _Environment(Environment):
    def getattr(self, obj: Any, attribute: str) -> Any:
        """Most are a row's columns, which Jinja would look for only after a failed search among the methods."""
        return obj[attribute] if type(obj) is dict and attribute in obj else super().getattr(obj, attribute)


@cache
def templates() -> Environment:
    environment = _Environment(
        loader=FileSystemLoader(FOLDER / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {
        "chart_json": _chart_json,
        "table_body": _table_body,
        "unbroken": _unbroken,
        "linked": lambda text, root: Markup(_cell(text, root)),
        "instrument_page": instrument_page,
    }
    return environment


def render(template: str, page: str, lab: Settings, **content: object) -> str:
    """`page` is the path within the site."""
    return templates().get_template(template).render(lab=lab, root="../" * page.count("/"), **content)


def write_assets(folder: Path) -> None:
    (folder / "assets").mkdir(parents=True, exist_ok=True)
    write_file(folder / "assets" / "charts.js", script())
    for source in (FOLDER / "static").iterdir():
        write_file(folder / "assets" / source.name, source.read_bytes())
