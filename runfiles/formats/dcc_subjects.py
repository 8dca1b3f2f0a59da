"""What a part of a DCC is about: which item, in which condition and mode, and in which direction."""

import re
from typing import NamedTuple, TypeVar
from xml.etree.ElementTree import Element

from runfiles.formats.dcc_xml import names_of, ref_types_of, refusal
from runfiles.formats.package import local_name
from runfiles.text.labels import mapped
from runfiles.text.words import in_our_words, marks_in
from schemas import ref_types
from schemas.fields import fold
from schemas.settings import Lab

T = TypeVar("T")
_MAX_ITEMS = 500
_INSTRUMENT = "instrument "  # before the name of one, in a form description
_CONDITIONS = dict.fromkeys(("asFound", "beforeAdjustment", "beforeRepair"), "as found")
_CONDITIONS |= dict.fromkeys(("asLeft", "afterAdjustment", "afterRepair"), "as left")
_DIRECTIONS = {"increasingPressure": "up", "decreasingPressure": "down"}
_MODES = {"gauge": "gauge", "negativegauge": "gauge", "absolute": "absolute"}
_CONDITION_WORDS = {
    "as found": r"\bvor (?:der |dem )?(?:justage|justierung|abgleich|reparatur)|before repair",
    "as left": r"\bnach (?:der |dem )?(?:justage|justierung|abgleich|reparatur)|after repair",
}
_DIRECTION_WORDS = {"up": r"steigend|aufwärts", "down": r"fallend|abwärts"}
# A quantity's name must say "mode": an absolute error is no mode, and a gauge pressure may be the gauge's.
_MODE_WORDS = {"gauge": r"\bgau?ge[ -]mode", "absolute": r"\babsolute[ -]mode"}
_MODE_WORDS_OF_A_TITLE = {
    "gauge": r"\bgau?ge[ -](?:mode|pressure)|relative pressure|überdruck|relativdruck|(?:^|[(,:] ?)gauge(?:$|[),])",
    "absolute": r"\babsolute[ -](?:mode|pressure)|absolutdruck|(?:^|[(,:] ?)absolute?(?:$|[),])",
}


class Item(NamedTuple):
    identifiers: tuple[str, ...]  # its identifications, with crossfloat's first, and then its names
    element: Element | None = None  # None if a form description names it
    whole: "Item | None" = None  # that it is a part of


class Subject(NamedTuple):
    """Each subject of a DCC is a certificate. None is what the file does not say."""

    item: Item | None = None
    condition: str | None = None
    mode: str | None = None

    def agrees_with(self, other: "Subject") -> bool:
        return all(ours is None or theirs is None or ours == theirs for ours, theirs in zip(self, other, strict=True))


def identifiers_of(item: Element | None) -> tuple[str, ...]:
    if item is None:
        return ()
    entries = item.findall("{*}identifications/{*}identification")
    entries.sort(key=lambda entry: entry.get("refType") != ref_types.own("instrument"))
    values = [(entry.findtext("{*}value") or "").strip() for entry in entries]
    return (*filter(None, values), *names_of(item))


def items_of(root: Element) -> list[Item]:
    items = []
    for element in root.iterfind("{*}administrativeData/{*}items/{*}item"):
        whole = Item(identifiers_of(element), element)
        items += [whole, *(Item(identifiers_of(part), part, whole) for part in element.iterfind(".//{*}item"))]
        if len(items) > _MAX_ITEMS:
            raise refusal(element, f"this DCC has more than {_MAX_ITEMS} items: enter its results by hand")
    return items


def names_a_subject(meanings: str) -> bool:
    """Tells whether a form description may map the name of a result to this, though it is no field."""
    words = (*_MODES, "conventionalmass", "asfound", "asleft", "up", "down")
    return all(fold(meaning) in words or meaning.strip().startswith(_INSTRUMENT) for meaning in meanings.split(","))


def _only(candidates: set[T]) -> T | None:
    return next(iter(candidates)) if len(candidates) == 1 else None


def _words_in(names: list[str], patterns: dict[str, str]) -> set[str]:
    return {word for word, pattern in patterns.items() if any(re.search(pattern, name[:200].lower()) for name in names)}


def _meanings(names: list[str], lab: Lab) -> list[str]:
    """What a form description maps these names to. Several meanings are joined by commas."""
    return [meaning.strip() for name in names for meaning in (mapped(name, lab) or "").split(",") if meaning.strip()]


def _is_named_in(identifier: str, name: str) -> bool:
    identifier, name = identifier.casefold(), name.casefold()
    if len(identifier) < 3 or identifier not in name:
        return identifier == name
    return bool(re.search(rf"(?<![\w-]){re.escape(identifier)}(?![\w-]|\.\d)", name))


def _item(element: Element, names: list[str], items: list[Item], lab: Lab) -> Item | None:
    for meaning in _meanings(names, lab):
        if meaning.startswith(_INSTRUMENT):
            name = meaning.removeprefix(_INSTRUMENT).strip()
            return _only({item for item in items if name in item.identifiers}) or Item((name,))
    if len(items) < 2:
        return None
    ids = element.get("refId", "").split()
    if referred := {item for item in items if item.element is not None and item.element.get("id") in ids}:
        return _only(referred - {item.whole for item in referred})
    matches = {
        item: {identifier for identifier in item.identifiers if any(_is_named_in(identifier, name) for name in names)}
        for item in items
    }
    named = {item: identifiers for item, identifiers in matches.items() if identifiers}
    all_identifiers = set().union(*named.values())
    # Several items may share a name, such as "Piston". The one counts that has all that is named.
    return _only({item for item, identifiers in named.items() if identifiers == all_identifiers})


def stated_conditions(element: Element, path: str) -> set[str]:
    """Gives the conditions of an element's refTypes, and of the statuses at this path."""
    words = [*ref_types_of(element), *((status.text or "").strip() for status in element.iterfind(path))]
    return {_CONDITIONS[word] for word in words if word in _CONDITIONS}


def _condition(element: Element, names: list[str], lab: Lab) -> str | None:
    stated = stated_conditions(element, "{*}influenceConditions//{*}status")
    named = {marks_in(name, lab).condition for name in [*names, *_meanings(names, lab)]} - {None}
    return _only(stated) or _only(named) or _only(_words_in(names, _CONDITION_WORDS))


def _mode(element: Element, names: list[str], lab: Lab) -> str | None:
    words = [fold(meaning) for meaning in _meanings(names, lab)]
    words += [in_our_words(name, lab) for name in names if in_our_words(name, lab) != fold(name)]
    for quantity in element.iterfind("{*}influenceConditions//{*}quantity"):
        if "pressureMode" in ref_types_of(quantity):
            words.append(fold(quantity.findtext("{*}charsXMLList") or ""))
    if stated := [_MODES[word] for word in words if word in _MODES]:
        return stated[0]
    if "absoluteModeUncertainty" in ref_types_of(element):
        return None
    return _only(_words_in(names, _MODE_WORDS if local_name(element) == "quantity" else _MODE_WORDS_OF_A_TITLE))


def subject_of(element: Element, outer: Subject, items: list[Item], lab: Lab) -> Subject:
    """What an element says of itself goes before what the one around it says."""
    names = names_of(element)
    return Subject(
        item=_item(element, names, items, lab) or outer.item,
        condition=_condition(element, names, lab) or outer.condition,
        mode=_mode(element, names, lab) or outer.mode,
    )


def direction_of(element: Element, lab: Lab) -> str | None:
    names = names_of(element)
    stated = {_DIRECTIONS[name] for name in ref_types_of(element) if name in _DIRECTIONS}
    named = {marks_in(name, lab).direction for name in [*names, *_meanings(names, lab)]} - {None}
    return _only(stated) or _only(named) or _only(_words_in(names, _DIRECTION_WORDS))
