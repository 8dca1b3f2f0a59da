"""The language of a document. Outside of `speaking` it is English, as the site and the review always are.

A phrase is written in English where it is used, as `phrase("Weight {name}", name=name)`. The catalogue `de.po` has each
of them with its German. A translation only puts the values in their places: their formats are those of the English.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from string import Formatter
from typing import Any

TERM = "term"  # the context under which a catalogue has the words that the store holds
PhraseKey = tuple[str | None, str]  # the context, and the English without its formats


@dataclass(frozen=True, eq=False)
class Language:
    code: str = "en"
    phrases: Mapping[PhraseKey, str] = field(default_factory=dict)
    decimal_mark: str = "."
    date_text: Callable[[date], str] = date.isoformat
    untranslated: set[str] = field(default_factory=set)  # what was asked for, and had to stay English

    @property
    def is_english(self) -> bool:
        return self.code == "en"

    def look_up(self, context: str | None, english: str) -> str:
        if (context, english) not in self.phrases and not self.is_english:
            self.untranslated.add(english)
        return self.phrases.get((context, english), english)


ENGLISH = Language()
_SPOKEN = ContextVar("language", default=ENGLISH)
spoken = _SPOKEN.get


@contextmanager
def speaking(language: Language) -> Iterator[None]:
    token = _SPOKEN.set(language)
    try:
        yield
    finally:
        _SPOKEN.reset(token)


@lru_cache(maxsize=4096)
def _parts(template: str) -> list[tuple[str, str | None, str]]:
    """Gives each piece of text with the name and the format of the placeholder that follows it."""
    return [(text, name, format_spec or "") for text, name, format_spec, _ in Formatter().parse(template)]


@lru_cache(maxsize=4096)
def without_formats(english: str) -> str:
    return "".join(f"{text}{{{name}}}" if name else text for text, name, _ in _parts(english))


def fill(english: str, show: Callable[[str, str], str]) -> str:
    """`show` gives a placeholder's text from its name and its format."""
    formats = {name: format_spec for _, name, format_spec in _parts(english)}
    template = spoken().look_up(None, without_formats(english))
    return "".join(text + show(name, formats[name]) if name else text for text, name, _ in _parts(template))


def with_decimal_mark(digits: str) -> str:
    return digits.replace(".", spoken().decimal_mark)


def number(value: float, format_spec: str) -> str:
    return with_decimal_mark(format(value, format_spec))


def day(value: date) -> str:
    return spoken().date_text(value)


def as_text(value: Any, format_spec: str = "") -> str:
    if isinstance(value, date):
        return day(value)
    if isinstance(value, int | float):
        return number(value, format_spec)
    return str(value)


def phrase(english: str, /, **values: Any) -> str:
    return fill(english, lambda name, format_spec: as_text(values[name], format_spec))


def deferred(english: str) -> str:
    """Marks a phrase that is declared here, and goes through `phrase` where it is printed."""
    return english


def term(word: str) -> str:
    """Translates one of our own words from the store: a key, a choice, a role or a component of a budget."""
    return spoken().look_up(TERM, word)


def term_or_text(text: str) -> str:
    """Translates a lab's text only if it is one of our terms, as a material may be."""
    return spoken().phrases.get((TERM, text), text)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def joined_by_and(texts: list[str]) -> str:
    return f" {phrase('and')} ".join(texts)
