"""How a key or column of a run file is declared, and the pandera schema that follows from it."""

import re
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property, lru_cache
from typing import NamedTuple

import polars as pl

from schemas.units import Dimension


class Type(Enum):
    NUMBER = auto()
    UNCERTAINTY = auto()  # a sum of terms
    LIMIT = auto()  # a sum of terms that is a permissible error
    RANGE = auto()
    DATE = auto()
    CHOICE = auto()
    TEXT = auto()
    NAME = auto()  # of an instrument: also gives a column `…_key`, with case folded and aliases resolved


class Place(Enum):
    KEY = "key"
    COLUMN = "column"
    EITHER = "key or column"


class Terms(NamedTuple):
    """constant + relative·x + quadratic·x² + of_span·span, in SI. Dividing by `divisor` makes it standard."""

    constant: float = 0.0
    relative: float = 0.0
    quadratic: float = 0.0
    of_span: float = 0.0
    divisor: float = 2.0
    distribution: str = "normal"


# What "from history" is read as. It has no size.
FROM_HISTORY = Terms(distribution="from history")


class Range(NamedTuple):
    low: float
    high: float


TERMS = pl.Struct({**dict.fromkeys(Terms._fields[:-1], pl.Float64), "distribution": pl.String})
RANGE = pl.Struct(dict.fromkeys(Range._fields, pl.Float64))
_DTYPES: dict[Type, pl.DataType] = {
    Type.NUMBER: pl.Float64(),
    Type.UNCERTAINTY: TERMS,
    Type.LIMIT: TERMS,
    Type.RANGE: RANGE,
    Type.DATE: pl.Date(),
}


@lru_cache(maxsize=65536)
def fold(text: str) -> str:
    """A key, heading or choice without the differences of case and spacing that carry no meaning."""
    return re.sub(r"[\s_\-:.‐–]+", "", text).casefold()


@lru_cache(maxsize=65536)
def name_key(name: str) -> str:
    """Returns what two spellings of one instrument's name have in common."""
    return " ".join(name.split()).casefold()


@dataclass(frozen=True, eq=False)
class Field:
    """One thing that a run file can say."""

    name: str
    type: Type
    meaning: str
    dimensions: tuple[Dimension, ...] = ()
    place: Place = Place.KEY
    required: bool = False
    limits: tuple[float, float] | None = None  # of what is physically possible, in SI
    choices: dict[str, str] = field(default_factory=dict)  # folded spelling: value
    synonyms: tuple[str, ...] = ()
    per_series: bool = False  # its heading may name a series, as in "M1"
    may_be_from_history: bool = False
    later: bool = False  # added after 0.3.7: a name that is merely like it was accepted then, and still is
    prose: bool = False  # it only describes, so two files that differ in it alone are copies of one run

    @cached_property
    def column(self) -> str:
        with_unit = self.type is Type.NUMBER and len(self.dimensions) == 1
        return re.sub(r"\W", "_", self.name.lower()) + (self.dimensions[0].suffix if with_unit else "")

    @cached_property
    def dtype(self) -> pl.DataType:
        return _DTYPES.get(self.type, pl.String())

    @cached_property
    def numeric(self) -> bool:
        return self.type in (Type.NUMBER, Type.UNCERTAINTY, Type.LIMIT, Type.RANGE)

    def needed(self) -> "Field":
        return replace(self, required=True)

    def at(self, place: Place) -> "Field":
        return replace(self, place=place)

    def new(self) -> "Field":
        return replace(self, later=True)

    def also(self, *synonyms: str) -> "Field":
        return replace(self, synonyms=self.synonyms + synonyms)

    def of_reference(self) -> "Field":
        """The same field, said of the reference standard."""
        synonyms = tuple(f"reference {synonym}" for synonym in self.synonyms)
        return replace(
            self, name=f"reference {self.name}", meaning=f"Of the reference. {self.meaning}", synonyms=synonyms
        )


def number(
    name: str, dimension: Dimension, meaning: str, limits: tuple[float, float] | None = None, place: Place = Place.KEY
) -> Field:
    return Field(name, Type.NUMBER, meaning, (dimension,), place, limits=limits)


def uncertainty(name: str, dimension: Dimension, meaning: str, place: Place = Place.KEY) -> Field:
    return Field(name, Type.UNCERTAINTY, meaning, (dimension,), place)


def text(name: str, meaning: str, place: Place = Place.KEY) -> Field:
    return Field(name, Type.TEXT, meaning, place=place)


def prose(name: str, meaning: str, place: Place = Place.KEY) -> Field:
    """Text that is kept or printed, and on which no result depends."""
    return Field(name, Type.TEXT, meaning, place=place, prose=True)


def choice(name: str, meaning: str, *options: str, place: Place = Place.KEY) -> Field:
    """Each option is its value, then any other spellings, joined by "|"."""
    choices = {fold(spelling): option.split("|")[0] for option in options for spelling in option.split("|")}
    return Field(name, Type.CHOICE, meaning, place=place, choices=choices)


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of run file."""

    name: str
    meaning: str
    fields: tuple[Field, ...]
    needs_table: bool = True
    of_words: bool = False  # its rows hold no measurements, by which headings and remarks could be told from them

    @cached_property
    def by_spelling(self) -> dict[str, Field]:
        synonyms = {fold(synonym): declared for declared in self.fields for synonym in declared.synonyms}
        return synonyms | {fold(declared.name): declared for declared in self.fields}

    @cached_property
    def by_column(self) -> dict[str, Field]:
        return {declared.column: declared for declared in self.fields}

    @cached_property
    def required(self) -> tuple[Field, ...]:
        return tuple(declared for declared in self.fields if declared.required)
