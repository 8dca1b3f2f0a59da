"""What the styles of an OpenDocument spreadsheet do to a cell's meaning."""

import math
import re
from xml.etree.ElementTree import Element

from runfiles.formats.typeset import Font

TABLE, OFFICE, TEXT, STYLE, NUMBER, DRAW, FORM = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "text", "style", "datastyle", "drawing", "form")
)
SVG, _FO = (f"{{urn:oasis:names:tc:opendocument:xmlns:{name}-compatible:1.0}}" for name in ("svg", "xsl-fo"))
STYLE_TAGS = ("font-face", "style", "number-style", "currency-style")
_ANOTHER_NUMBER = '0"0"'  # a format that shows another number than is stored, and is refused for that


def _quoted(element: Element) -> str:
    return '"' + (element.text or "").replace('"', "") + '"'


def _digits(number: Element) -> str:
    thousands = math.log10(float(number.get(f"{NUMBER}display-factor", 1))) / 3
    if thousands < 0 or not thousands.is_integer():
        return _ANOTHER_NUMBER
    digits = "0"
    for embedded in number.iterfind(f"{NUMBER}embedded-text"):
        digits += _quoted(embedded) + "0" * min(int(embedded.get(f"{NUMBER}position", 0)), 30)
    if decimals := min(int(number.get(f"{NUMBER}decimal-places", 0)), 30):
        digits += "." + "0" * decimals
    return digits + "," * int(thousands)


def _section(data_style: Element) -> str:
    """Spells a data style as Excel would."""
    section = ""
    for part in data_style:
        if part.tag == f"{NUMBER}number":
            section += _digits(part)
        elif part.tag == f"{NUMBER}text":
            section += _quoted(part)
    return section


class Styles:
    """Takes the styles in as they are met. One that another builds on comes before it."""

    def __init__(self) -> None:
        self.hiding_a_sheet: set[str] = set()
        self._families: dict[str, str] = {}  # by the name of the font face
        self._fonts: dict[str, Font] = {}
        self._data_styles: dict[str, str] = {}  # by the name of the cell style
        self._formats: dict[str, str] = {}  # by the name of the data style

    def font(self, style_name: str | None) -> Font:
        return self._fonts.get(style_name or "", Font())

    def number_format(self, style_name: str | None) -> str:
        return self._formats.get(self._data_styles.get(style_name or "", ""), "")

    def add(self, style: Element) -> None:
        name = style.get(f"{STYLE}name", "")
        if style.tag == f"{STYLE}font-face":
            self._families[name] = style.get(f"{SVG}font-family", name)
        elif style.tag == f"{STYLE}style":
            self._add_style(name, style)
        else:
            self._add_data_style(name, style)

    def _add_style(self, name: str, style: Element) -> None:
        parent = style.get(f"{STYLE}parent-style-name", "")
        font = self.font(parent)
        for properties in style:
            face = properties.get(f"{STYLE}font-name", "")
            if family := properties.get(f"{_FO}font-family") or self._families.get(face, face):
                font = font._replace(name=family)
            if position := properties.get(f"{STYLE}text-position"):
                font = font._replace(raised=bool(re.match(r"super|\+?0*[1-9]", position)))
            if properties.get(f"{STYLE}text-line-through-style", "none") != "none":
                font = font._replace(struck=True)
            if properties.get(f"{TABLE}display") == "false":
                self.hiding_a_sheet.add(name)
        self._fonts[name] = font
        self._data_styles[name] = style.get(f"{STYLE}data-style-name") or self._data_styles.get(parent, "")

    def _add_data_style(self, name: str, style: Element) -> None:
        sections = []
        for choice in style.findall(f"{STYLE}map")[:2]:
            condition = choice.get(f"{STYLE}condition", "").replace("value()", "").replace("!=", "<>").strip()
            chosen = self._formats.get(choice.get(f"{STYLE}apply-style-name", ""), "")
            sections.append(f"[{condition}]{chosen}")
        self._formats[name] = ";".join([*sections, _section(style)])[:500]
