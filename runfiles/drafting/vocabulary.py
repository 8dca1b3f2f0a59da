"""Looks a form's texts up in usual_words.toml."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from functools import cache
from pathlib import Path


@cache
def _patterns() -> dict[str, dict[str, str]]:
    return tomllib.loads(Path(__file__).with_name("usual_words.toml").read_text(encoding="utf-8"))


def _bare(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text[:200].casefold()))


def meanings(section: str, text: str) -> Iterator[str]:
    """Yields what the whole text may stand for. A label may end in "No." or the like."""
    bare = _bare(text)
    spellings = (bare, re.sub(r"(?<=..)(no|nr|number|nummer)$", "", bare))
    for name, pattern in _patterns()[section].items():
        if any(re.fullmatch(pattern, spelling) for spelling in spellings):
            yield name


def meaning(section: str, text: str) -> str | None:
    return next(meanings(section, text), None)


def mentions(section: str, text: str) -> list[str]:
    """Lists what any part of the text stands for."""
    bare = _bare(text)
    return [name for name, pattern in _patterns()[section].items() if re.search(pattern, bare)]
