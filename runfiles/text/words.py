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
VERDICTS = {
    **dict.fromkeys(("pass", "passed", "ok", "p", "intolerance", "conforms"), "pass"),
    **dict.fromkeys(("fail", "failed", "nok", "notok", "f", "oot", "outoftolerance"), "fail"),
}
# What lab.toml may map its own words to, besides the names of fields and their choices.
WORDS = ("asfound", "asleft", "up", "down", "rising", "falling", "cycle", "run", *_SIDES, *VERDICTS, "total")


class Marks(NamedTuple):
    """A text that names both conditions, or both directions, has neither."""

    condition: str | None = None
    direction: str | None = None
    cycle: int = 0

    def over(self, lower: "Marks") -> "Marks":
        return Marks(lower.condition or self.condition, lower.direction or self.direction, lower.cycle or self.cycle)


def _pattern(spellings: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W_])(?:{spellings})(?![^\W\d_])", re.IGNORECASE)


_PATTERNS = [{word: _pattern(spellings) for word, spellings in each.items()} for each in (_CONDITIONS, _DIRECTIONS)]


@lru_cache(maxsize=64)
def _own_words(lab: Lab) -> list[tuple[re.Pattern[str], str]]:
    mapped = (*lab.settings.names.items(), *lab.settings.values.items())
    own = sorted(
        (each for each in mapped if each[0].strip() and fold(each[1]) in WORDS), key=lambda each: -len(each[0])
    )
    return [
        (_pattern(r"\s+".join(map(re.escape, word.split()))), ours) for word, ours in own if fold(ours) not in _SIDES
    ]


@lru_cache(maxsize=65536)
def marks_in(text: str, lab: Lab) -> tuple[Marks, str]:
    """Returns what the text says of condition, direction and cycle, and the text without those words."""
    rest = " ".join(text[:200].replace("↑", " up ").replace("↓", " down ").split())
    for pattern, ours in _own_words(lab):
        rest = pattern.sub(ours, rest)
    found: list[str | None] = []
    for patterns in _PATTERNS:
        words = [word for word, pattern in patterns.items() if pattern.search(rest)]
        found.append(words[0] if len(words) == 1 else None)
        rest = patterns[words[0]].sub("", rest) if len(words) == 1 else rest
    cycle = _CYCLE.search(rest.strip())
    marks = Marks(found[0], found[1], int(cycle[1] or cycle[2]) if cycle else 0)
    rest = re.sub(r"\(\s*\)|\[\s*\]", "", _CYCLE.sub("", rest.strip()))
    return (marks, " ".join(rest.split()).strip(" ,:-–")) if any(marks) else (marks, text)


def marks_of_title(text: str, lab: Lab) -> Marks:
    """A sentence is no title. A direction counts only if the title says little else."""
    marks, rest = marks_in(text, lab)
    words = len(rest.split())
    return Marks(
        marks.condition if words <= 6 else None, marks.direction if words <= 1 else None, marks.cycle * (not words)
    )


def in_our_words(text: str, lab: Lab) -> str:
    """Returns a whole text folded, after [values] has been applied to it."""
    return next((fold(ours) for own, ours in lab.settings.values.items() if fold(own) == fold(text)), fold(text))


def side_of(text: str, lab: Lab) -> str | None:
    return _SIDES.get(in_our_words(text, lab))
