"""The words that say which run, direction or cycle a title, a sheet or a column belongs to."""

import re
from functools import lru_cache
from typing import NamedTuple

from schemas.fields import fold
from schemas.settings import Lab

_CONDITIONS = {
    "as found": r"as[ _-]?(?:found|received)|(?:before|pre)[ -]?(?:adjustment|adj\b\.?)|^found$",
    "as left": r"as[ _-]?(?:left|returned)|(?:after|post)[ -]?(?:adjustment|adj\b\.?)|^left$",
}
_DIRECTIONS = {
    "up": r"up(?:scale|wards?)?(?! to\b)|rising|increasing|ascending",
    "down": r"down(?:scale|wards?)?|dn|falling|decreasing|descending",
}
_SIDES = {
    **dict.fromkeys(("reference", "ref", "standard", "referencestandard", "master"), "reference"),
    **dict.fromkeys(("test", "instrument", "uut", "dut", "unitundertest", "deviceundertest"), "test"),
}
_CYCLE = re.compile(r"\b(?:cycle|run|trial|(?<=reading))\s*(?:no\.?|#)?\s*([0-9]{1,2})\b|^([0-9]{1,2})$", re.IGNORECASE)
_VERDICTS = {
    **dict.fromkeys(("pass", "passed", "ok", "p", "intolerance", "conforms"), "pass"),
    **dict.fromkeys(("fail", "failed", "nok", "notok", "f", "oot", "outoftolerance"), "fail"),
}
# What lab.toml may map its own words to, besides the names of fields and their choices.
WORDS = ("asfound", "asleft", "up", "down", "rising", "falling", "cycle", "run", *_SIDES, *_VERDICTS, "total")


class Marks(NamedTuple):
    """What a text says of the readings below it. One that names both conditions, or both directions, has neither."""

    condition: str | None = None
    direction: str | None = None
    cycle: int = 0

    @property
    def names_condition_or_direction(self) -> bool:
        return bool(self.condition or self.direction)

    def over(self, lower: "Marks") -> "Marks":
        """Joins these marks with those of a text further down, which take precedence."""
        return Marks(lower.condition or self.condition, lower.direction or self.direction, lower.cycle or self.cycle)


def _pattern(spellings: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W_])(?:{spellings})(?![^\W\d_])", re.IGNORECASE)


_CONDITION_PATTERNS = {word: _pattern(spellings) for word, spellings in _CONDITIONS.items()}
_DIRECTION_PATTERNS = {word: _pattern(spellings) for word, spellings in _DIRECTIONS.items()}


@lru_cache(maxsize=64)
def _lab_words(lab: Lab) -> list[tuple[re.Pattern[str], str]]:
    """Gives a pattern for each of the lab's words, the longest first, with the word of ours that it stands for."""
    mappings = [*lab.settings.names.items(), *lab.settings.values.items()]
    mappings.sort(key=lambda mapping: len(mapping[0]), reverse=True)
    return [
        (_pattern(r"\s+".join(map(re.escape, theirs.split()))), ours)
        for theirs, ours in mappings
        if theirs.strip() and fold(ours) in WORDS and fold(ours) not in _SIDES
    ]


def _take_word(patterns: dict[str, re.Pattern[str]], text: str) -> tuple[str | None, str]:
    """If the text has just one of these words, returns that and the text without it."""
    words = [word for word, pattern in patterns.items() if pattern.search(text)]
    if len(words) != 1:
        return None, text
    return words[0], patterns[words[0]].sub("", text)


@lru_cache(maxsize=65536)
def split_marks(text: str, lab: Lab) -> tuple[Marks, str]:
    """Returns what the text says of condition, direction and cycle, and the text without those words."""
    rest = " ".join(text[:200].replace("↑", " up ").replace("↓", " down ").split())
    for pattern, ours in _lab_words(lab):
        rest = pattern.sub(ours, rest)
    condition, rest = _take_word(_CONDITION_PATTERNS, rest)
    direction, rest = _take_word(_DIRECTION_PATTERNS, rest)
    cycle = _CYCLE.search(rest.strip())
    marks = Marks(condition, direction, int(cycle[1] or cycle[2]) if cycle else 0)
    if not any(marks):
        return marks, text
    rest = re.sub(r"\(\s*\)|\[\s*\]", "", _CYCLE.sub("", rest.strip()))
    return marks, " ".join(rest.split()).strip(" ,:-–")


def marks_in(text: str, lab: Lab) -> Marks:
    marks, _ = split_marks(text, lab)
    return marks


def marks_of_title(text: str, lab: Lab) -> Marks:
    """A sentence is no title. A direction counts only if the title says little else, and a cycle if nothing else."""
    marks, rest = split_marks(text, lab)
    other_words = len(rest.split())
    return Marks(
        condition=marks.condition if other_words <= 6 else None,
        direction=marks.direction if other_words <= 1 else None,
        cycle=marks.cycle if other_words == 0 else 0,
    )


def in_our_words(text: str, lab: Lab) -> str:
    """Returns a whole text folded, after [values] has been applied to it."""
    for theirs, ours in lab.settings.values.items():
        if fold(theirs) == fold(text):
            return fold(ours)
    return fold(text)


def verdict_in(text: str, lab: Lab) -> str | None:
    """Returns "pass" or "fail" if the text is a word for one of them."""
    return _VERDICTS.get(in_our_words(text, lab))


def side_of(text: str, lab: Lab) -> str | None:
    """Returns "reference" or "test" if the text names one of the two instruments of a calibration."""
    return _SIDES.get(in_our_words(text, lab))
