"""A cell's text as its fonts show it: an "m" in Symbol is µ, and a raised 2 is no digit."""

import re
from collections.abc import Sequence
from typing import NamedTuple


def _glyphs(typed: str, shown: str) -> dict[int, str]:
    """Programs store a symbol font's characters as typed, or from U+F000 on."""
    pairs = list(zip(map(ord, typed), shown, strict=True))
    return dict(pairs) | {0xF000 + code: glyph for code, glyph in pairs}


_LATIN = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
_GREEK = "αβχδεφγηιϕκλµνοπθρστυϖωξψζΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ"
_SAME_IN_SYMBOL = " 0123456789.,+-=<>()[]/%°±"
_GLYPHS_BY_FONT = {
    "symbol": _glyphs(f"{_LATIN}{_SAME_IN_SYMBOL}´×¸£³»¹¢²Ö\xad¯", f"{_GREEK}{_SAME_IN_SYMBOL}×⋅÷≤≥≈≠′″√↑↓"),
    "wingdings": _glyphs("þýx¨opqrüû¡¤", "☑☒☒☐☐☐☐☐✓✗☐☒"),
    "wingdings 2": _glyphs("RQST£*PO", "☑☒☒☒☐☐✓✗"),
    "webdings": _glyphs("arc", "✓✗☐"),
    "marlett": _glyphs("abr", "✓✓✗"),
}
_RAISED = str.maketrans("0123456789+-−–()", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻⁽⁾")
_ENDS_IN_A_UNIT = re.compile(r"(?<![^\W\d])(?:[cdmkµ]?m|s|K|C|[hkMG]?Pa|m?bar|psi|in|ft|kg)$")
_POWER_OF_A_UNIT = re.compile(r"[-−–]?[1-3](?![0-9])")


class Font(NamedTuple):
    name: str = ""
    raised: bool = False
    struck: bool = False


class Span(NamedTuple):
    """A part of a cell's text. One without a font has the cell's."""

    text: str
    font: Font | None = None


class Shown(NamedTuple):
    whole: str
    unstruck: str  # without the parts that are struck through


def _raised(text: str, before: str, after: str) -> str:
    if _ENDS_IN_A_UNIT.search(before[-8:]) and _POWER_OF_A_UNIT.match(text):
        return text  # "mm2" is how units are spelt anyway
    if text.strip() in ("o", "O") and after.lstrip().startswith(("C", "F")):
        return text.replace(text.strip(), "°")
    is_a_mark_on_a_number = before[-1:].isdigit() and text[:1].isalpha() and text not in ("st", "nd", "rd", "th")
    if is_a_mark_on_a_number:
        return f"^{text}"
    return text.translate(_RAISED)


def _in_font(text: str, name: str) -> str:
    glyphs = _GLYPHS_BY_FONT.get(name.strip("'\"").lower().removesuffix(" mt"))
    return text.translate(glyphs) if glyphs else text


def shown(spans: Sequence[Span], cell_font: Font) -> Shown:
    """A cell that is raised as a whole only has small print."""
    if len(spans) == 1 and spans[0].font is None:
        text = _in_font(spans[0].text, cell_font.name).strip()
        return Shown(text, "" if cell_font.struck else text)
    parts = [(span.text, span.font or cell_font) for span in spans if span.text]
    has_a_baseline = any(text.strip() and not font.raised for text, font in parts)
    whole, unstruck = "", ""
    for number, (typed, font) in enumerate(parts, 1):
        text = _in_font(typed, font.name or cell_font.name)
        if font.raised and has_a_baseline:
            following = parts[number][0] if number < len(parts) else ""
            text = _raised(text, before=whole, after=following)
        whole += text
        if not (font.struck or cell_font.struck):
            unstruck += text
    return Shown(whole.strip(), unstruck.strip())
