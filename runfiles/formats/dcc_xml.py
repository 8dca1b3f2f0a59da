"""A DCC's XML, with the line of each element."""

from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from runfiles.formats.grid import UnreadableError
from runfiles.formats.package import local_name
from schemas.elements import XmlElement

_MAX_ELEMENTS = 200_000
_LINE = "line in the file"  # no XML attribute can have this name
Cell = tuple[str, Element | None]  # a text, and the element that it comes from


def _refuse_doctype(*_: object) -> NoReturn:
    raise UnreadableError("it has a DOCTYPE, which no DCC needs, and its entities are never resolved: remove it")


def parse(data: bytes) -> Element:
    builder, parser = TreeBuilder(), expat.ParserCreate(namespace_separator="}")
    count = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if count > _MAX_ELEMENTS:
            raise UnreadableError(f"this DCC has more than {_MAX_ELEMENTS:,} elements: enter its results by hand")
        builder.start("{" + name if "}" in name else name, attributes | {_LINE: str(parser.CurrentLineNumber)})

    parser.StartElementHandler = start
    parser.EndElementHandler = builder.end
    parser.CharacterDataHandler = builder.data
    parser.StartDoctypeDeclHandler = _refuse_doctype
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        raise UnreadableError(f"this DCC is not well-formed XML ({error}): ask for it again", error.lineno) from None
    return builder.close()


def ref_types_of(*elements: Element) -> list[str]:
    """Lists their refTypes, without the prefix of the namespace."""
    return [name.rpartition("_")[2] for element in elements for name in element.get("refType", "").split()]


def names_of(element: Element | None, tag: str = "name") -> list[str]:
    """English comes first."""
    if element is None:
        return []
    contents = sorted(element.findall(f"{{*}}{tag}/{{*}}content"), key=lambda content: content.get("lang") != "en")
    return [" ".join(content.text.split()) for content in contents if content.text]


def described(element: Element) -> XmlElement:
    names = names_of(element)
    name = f'the {local_name(element)} "{names[0][:80]}"' if names else f"the element {local_name(element)}"
    return XmlElement(name, int(element.attrib[_LINE]))


def listed(elements: list[Element]) -> str:
    return ", ".join(f"{name} (line {line})" for name, line in map(described, list(dict.fromkeys(elements))[:20]))


def refusal(element: Element, message: str) -> UnreadableError:
    name, line = described(element)
    return UnreadableError(f"in {name}: {message}", line)
