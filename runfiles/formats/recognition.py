"""Tells which of the lab's forms a grid is, and which words and settings then hold."""

import re
from dataclasses import replace
from functools import lru_cache
from typing import Any

from runfiles.formats.grid import Grid
from schemas.errors import Fault
from schemas.fields import fold
from schemas.forms import AREA, Form
from schemas.settings import Lab

_SETTINGS_OF_A_FORM = ("hidden_cells", "struck_cells", "uncalculated_formulas", "date_order", "decimal_mark")


def _plain(text: str) -> str:
    return " ".join(text.split()).casefold()


def _fits(form: Form, text: str) -> bool:
    return all(re.search(rf"(?<!\w){re.escape(_plain(phrase))}(?!\w)", text) for phrase in form.recognise)


def form_of(grid: Grid, lab: Lab) -> Form | Fault | None:
    """Of several descriptions that fit, the one that asks for most counts."""
    if not lab.forms:
        return None
    texts = [_plain(cell) for _, cells in grid.rows[:200] for cell in cells]
    text = "\n".join([*texts, grid.name.casefold()])
    fitting = [form for form in lab.forms if _fits(form, text)]
    if not fitting:
        return None
    most_phrases = max(len(form.recognise) for form in fitting)
    best, *rivals = [form for form in fitting if len(form.recognise) == most_phrases]
    if rivals:
        message = f'{best.file} and {rivals[0].file} both fit this sheet: add to the "recognise" of one'
        return Fault(message, sheet=grid.name)
    return best.holds_back(grid.name) or best


def _overlaid(lab_words: dict[str, str], form_words: dict[str, str]) -> dict[str, str]:
    replaced = set(map(fold, form_words))
    return {word: ours for word, ours in lab_words.items() if fold(word) not in replaced} | form_words


@lru_cache(maxsize=256)
def lab_for(form: Form, lab: Lab) -> Lab:
    """Returns the lab with the form's words and settings in place of those of lab.toml."""
    ignored = {label: "ignore" for label in form.ignore if not AREA.fullmatch(label)}
    changes: dict[str, Any] = {name: getattr(form, name) for name in _SETTINGS_OF_A_FORM if getattr(form, name)}
    changes["names"] = _overlaid(lab.settings.names, form.names | ignored)
    changes["values"] = _overlaid(lab.settings.values, form.values)
    changes["units"] = _overlaid(lab.settings.units, form.units)
    return replace(lab, settings=lab.settings.model_copy(update=changes), form=form)
