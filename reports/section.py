"""The parts that the terminal, the pages and the PDFs are all made of."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from reports.numbers import unit_text
from reports.stated import Stated, text_of
from schemas.text import file_stem

Row = dict[str, Any]


class Link(str):
    """Text that leads to a page of the site, where links can be shown."""

    page: str

    def __new__(cls, text: object, page: str = "") -> "Link":
        link = super().__new__(cls, text)
        link.page = page
        return link


def instrument_page(name: str) -> str:
    return f"instruments/{file_stem(name)}.html"


def run_page(run_id: str) -> str:
    return f"runs/{run_id}.html"


def instrument_link(name: str | None) -> str:
    return Link(name, instrument_page(name)) if name else ""


class Chart(NamedTuple):
    """Data for one of the specs in `reports.charts`, with the titles of its axes."""

    spec: str
    x: str
    y: str
    rows: list[Row]


@dataclass(slots=True)
class Section:
    """Every text in it is plain, and is shown as it is."""

    title: str
    facts: list[tuple[str, str]] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    words: tuple[int, ...] = ()  # the columns that are not numbers
    charts: list[Chart] = field(default_factory=list)
    lead: str = ""
    note: str = ""
    warning: str = ""  # stands out, below the lead
    compact: bool = False  # in print, its facts stand in two columns
    abreast: bool = False  # in print, its charts are small enough to stand side by side
    anchor: str = ""  # by which a link leads to it within its page
    groups: list[tuple[str, int]] = field(default_factory=list)  # in print, headings above so many columns each
    is_working: bool = False  # a short certificate leaves it out

    @property
    def numeric(self) -> list[bool]:
        return [index not in self.words for index in range(len(self.headings))]

    def without_empty_columns(self, empty: str) -> "Section":
        kept = [
            index
            for index, column in enumerate(zip(*self.rows, strict=True))
            if any(cell not in (empty, "") for cell in column)
        ]
        if self.rows and len(kept) < len(self.headings):
            self.words = tuple(new for new, old in enumerate(kept) if old in self.words)
            self.headings = [self.headings[index] for index in kept]
            self.rows = [[row[index] for index in kept] for row in self.rows]
        return self


@dataclass
class RunData:
    """A row of the view `runs`, and that run's rows of the other views."""

    run: Row
    views: dict[str, list[Row]]
    # Only a certificate has these, from reading the run's file again.
    understood: dict[str, Stated] = field(default_factory=dict)  # by key
    keys_as_read: Row = field(default_factory=dict)  # in SI, by column

    def __getitem__(self, view: str) -> list[Row]:
        return self.views.get(view, [])

    @property
    def unit(self) -> str:
        """The unit of pressure is that of the run's file, or else one that suits its largest pressure."""
        return unit_text(self.run["pressure_unit"] or self._suitable_unit()[0])

    @property
    def size(self) -> float:
        """The size of that unit, in Pa."""
        size: float = self.run["pressure_unit_pa"] or self._suitable_unit()[1]
        return size

    def _suitable_unit(self) -> tuple[str, float]:
        pressures = [row["pressure_pa"] for row in self["pressure_points"]]
        pressures += [row["reference_pressure_pa"] for row in self["cross_float_points"]]
        largest = max(map(abs, pressures), default=0.0)
        if largest >= 2e6:
            return "MPa", 1e6
        if largest >= 2e3:
            return "kPa", 1e3
        return "Pa", 1.0

    def keys(self, name: str) -> list[str]:
        """Returns the texts as written, less the apostrophe that keeps a spreadsheet from seeing a formula."""
        return list(dict.fromkeys(row["value"].removeprefix("'") for row in self["run_keys"] if row["key"] == name))

    def key(self, name: str) -> str | None:
        return next(iter(self.keys(name)), None)

    def printed(self, name: str) -> str:
        """Gives a key as it was understood. Without that, only its text is known."""
        if name in self.understood:
            return text_of(self.understood[name])
        return "; ".join(self.keys(name))
