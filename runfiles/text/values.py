"""One cell or key as the value that its field declares."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from functools import lru_cache
from typing import Any, TypeVar

from runfiles.text.dates import parse_date, stated_order
from runfiles.text.labels import in_our_units
from runfiles.text.numbers import EMPTY, NUMBER, Style, split_number, style_of_setting, tidy
from runfiles.text.terms import COVERAGE, parse_terms
from runfiles.text.tolerances import parse_tolerance
from schemas.errors import BadValueError
from schemas.fields import FROM_HISTORY, Field, Range, Type, fold
from schemas.settings import Lab
from schemas.units import Dimension, Unit, parse_unit

_Choice = TypeVar("_Choice")
_WITH_RANGE = re.compile(rf"^\(?\s*({NUMBER.pattern})[^±+()]*(?:±|\+/-)\s*{NUMBER.pattern}\s*\)?")
_WITH_CORRECTION = re.compile(
    r"(?P<nominal>[0-9][0-9., ]*+[kmµμu]?g) *(?P<sign>[+-]) *(?P<correction>[0-9.,][0-9., ]*+[kmµμu]?g)"
)
# Fields of any text, in which these words of ours have a meaning. The lab may map its own to them.
WORDS_IN_TEXTS = {
    "load": ("vented",),
    "reference load": ("vented",),
    "rotation": ("clockwise", "anticlockwise"),
    "purpose": ("check", "calibration", "proficiency test"),
}
_LOAD_JOINT = re.compile(r"[,;] |;|(?<![0-9]),|,(?![0-9])")  # but not the comma of a weight named 0,5
UP_TO = "(?i:to|bis)|à|a|tot|til|till|do|до"  # between the ends of a range; a capital A is a unit
_RANGE = re.compile(
    rf"(.+?)\s*(?:\b(?:to|bis)\b|(?<=[0-9])to|(?<=\s)(?-i:{UP_TO})\s|\.{{2,3}}|…|(?<![eE])-|\s/\s)"
    r"\s*([+-]?[0-9].*)",
    re.I,
)
_THEN = re.compile(rf"\s+(?:{UP_TO}|\.{{2,3}}|…)\s+")
# These may be given as read at the start and at the finish, if the two are no further apart than this, in SI.
_LARGEST_CHANGE = {
    "piston temperature": 2.0,
    "ambient temperature": 2.0,
    "relative humidity": 0.1,
    "ambient pressure": 1000.0,
}


def mass_and_correction(text: str) -> tuple[str, str] | None:
    """Parts a mass that is written as on a weight's certificate, such as "200 g + 0.3 mg"."""
    terms = _WITH_CORRECTION.fullmatch(text)
    return (terms["nominal"], terms["sign"] + terms["correction"]) if terms else None


def _quantity(field: Field, text: str, unit: str, style: Style, water: str | None) -> tuple[float, Unit]:
    if Dimension.MASS in field.dimensions and (terms := mass_and_correction(text)):
        nominal_kg, parsed = _quantity(field, terms[0], unit, style, water)
        correction_kg, _ = _quantity(field, terms[1], "", style, water)
        return nominal_kg + correction_kg, parsed
    value, written_unit = split_number(text, style)
    if written_unit and unit:
        try:
            agree = parse_unit(written_unit, field.dimensions, water) == parse_unit(unit, field.dimensions, water)
        except BadValueError:
            raise BadValueError(f'"{text[:60]}" is not a number in {unit}: write the number alone') from None
        if not agree:
            raise BadValueError(f'"{text}" has another unit than its heading, {unit}: convert it')
    parsed = parse_unit(written_unit or unit, field.dimensions, water)
    return value * parsed.factor + parsed.offset, parsed


def _mean_of_start_and_finish(
    field: Field, text: str, unit: str, style: Style, water: str | None
) -> tuple[float, Unit]:
    start, finish = _THEN.split(text, maxsplit=1)
    at_finish, parsed = _quantity(field, finish, unit, style, water)
    _, unit_of_start = split_number(start, style)
    at_start, _ = _quantity(field, start, unit if unit_of_start else parsed.name, style, water)
    if abs(at_finish - at_start) > _LARGEST_CHANGE[field.name.removeprefix("reference ")] + 1e-9:
        raise BadValueError(f'"{text[:60]}" is too wide a change for a mean: give the value in each row, as a column')
    return (at_start + at_finish) / 2, parsed


def _without_additions(field: Field, text: str) -> str:
    """The room's conditions are often written with the range that they kept to, and a coverage factor as "k=2"."""
    if field.name in ("ambient temperature", "relative humidity", "ambient pressure"):
        return _WITH_RANGE.sub(r"\1 ", text)
    if field.name == "coverage factor":
        return re.sub(r"(?i)^k\s*=\s*", "", text)
    return text


def _range(field: Field, text: str, unit: str, style: Style, water: str | None) -> tuple[Range, Unit]:
    text = re.sub(rf"^(?:±|\+/?-)\s*({NUMBER.pattern})", r"-\1 to \1", text)
    ends = _RANGE.fullmatch(re.sub(r"^\((.*?)\)", r"\1", text))
    if not (ends and NUMBER.match(ends[1])):
        raise BadValueError(f'"{text[:60]}" is not a range: write both ends, as in 0 to 250 bar')
    high, parsed = _quantity(field, ends[2], unit, style, water)
    size, low_unit = split_number(ends[1], style)
    factor = parse_unit(low_unit, (parsed.dimension,), water).factor if low_unit else parsed.factor
    low = size * factor
    if low == high:
        raise BadValueError(f'"{text}" has no span: write both ends, as in 0 to 250 bar')
    return Range(low, high), parsed


def look_up(choices: Mapping[str, _Choice], text: str, lab: Lab) -> _Choice | None:
    """The choice that `text` names, in our words or in the lab's own."""
    if choice := choices.get(fold(text)):
        return choice
    lab_words = {fold(theirs): fold(ours) for theirs, ours in lab.settings.values.items()}
    return choices.get(lab_words.get(fold(text), ""))


def listed_choices(field: Field) -> str:
    return ", ".join(dict.fromkeys(field.choices.values()))


def _choice(field: Field, text: str, lab: Lab) -> str:
    own_names = list(lab.settings.procedures) if field.name == "procedure" else []
    for name in own_names:
        if fold(name) == fold(text):
            return name
    if value := look_up(field.choices, text, lab):
        return value
    near = get_close_matches(fold(text)[:60], field.choices, n=1, cutoff=0.75)
    guess = f'did you mean "{field.choices[near[0]]}"? ' if near else ""
    choices = ", ".join([listed_choices(field), *own_names])
    raise BadValueError(f'"{text[:60]}" is not known here: {guess}write one of {choices}')


def _load(text: str) -> str:
    """Joins the weights of a load by "+", if they are listed with commas or semicolons."""
    joint = _LOAD_JOINT.search(text)
    if "+" in text or not joint:
        return text
    return "+".join(weight.strip() for weight in text.split(joint[0]))


def _numeric(field: Field, text: str, unit: str, style: Style, water: str | None) -> tuple[Any, Unit | None]:
    if field.type is Type.NUMBER:
        if field.name.removeprefix("reference ") in _LARGEST_CHANGE and _THEN.search(text):
            return _mean_of_start_and_finish(field, text, unit, style, water)
        if field.name.endswith("uncertainty") and COVERAGE.fullmatch(unit):
            unit = ""
        return _quantity(field, _without_additions(field, text), unit, style, water)
    if field.type is Type.RANGE:
        return _range(field, text, unit, style, water)
    if field.name == "permissible error":
        try:
            return parse_terms(text, field.dimensions, style, unit, water, is_limit=True)
        except BadValueError:
            return parse_tolerance(text, style, unit, water)
    return parse_terms(text, field.dimensions, style, unit, water, is_limit=field.type is Type.LIMIT)


@lru_cache(maxsize=65536)
def parse_value(
    field: Field, text: str, unit: str, style: Style, water: str | None, lab: Lab
) -> tuple[Any, Unit | None]:
    """The value in SI, or None for an empty cell, and the unit that it was written in."""
    if text in EMPTY:
        return None, None
    if field.numeric or field.name == "unit":
        text, unit = in_our_units(text, lab), in_our_units(unit, lab)
    if field.may_be_from_history and fold(text) == fold(FROM_HISTORY.distribution):
        return FROM_HISTORY, None
    if field.numeric:
        return _numeric(field, tidy(text), unit, style, water)
    if field.type is Type.DATE:
        return parse_date(text, stated_order(unit, text) or lab.settings.date_order), None
    text = text.removeprefix("'").strip()
    if field.name in WORDS_IN_TEXTS:
        ours = {fold(word): word for word in WORDS_IN_TEXTS[field.name]}
        if fold(text) not in ours:
            text = look_up(ours, text, lab) or text
    if field.name.endswith("load"):
        text = _load(text)
    if field.type is Type.NAME and len(text) > 200:
        raise BadValueError("the name is longer than 200 characters: shorten it")
    if field.type is Type.CHOICE:
        return _choice(field, text, lab), None
    return text, None


def parse_option(field: Field, text: str, lab: Lab) -> tuple[float, Unit]:
    """A number with its unit from the command line."""
    style = style_of_setting(text)
    return _quantity(field, tidy(text), "", style, lab.settings.water_column_temperature)
