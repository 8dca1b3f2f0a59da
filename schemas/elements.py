"""Where the cells of a DCC's certificate come from, so that a fault can name its place in the XML."""

from dataclasses import replace
from typing import NamedTuple

from schemas.errors import Fault


class XmlElement(NamedTuple):
    name: str  # such as: the quantity "Error"
    line: int


# By a cell's line and column. A column of None stands for the rest of that line, and (None, None) for all else.
Elements = dict[tuple[int | None, int | None], XmlElement]


def at_its_element(fault: Fault, elements: Elements) -> Fault:
    """Moves a fault from a cell to the element behind it. Other formats than a DCC have no elements."""
    if not elements:
        return fault
    element = elements.get((fault.line, fault.column)) or elements.get((fault.line, None)) or elements[None, None]
    return replace(fault, message=f"in {element.name}: {fault.message}", line=element.line, column=None)
