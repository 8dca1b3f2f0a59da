"""What `crossfloat validate` finds: published figures, each beside the one that this installation gives."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

_HALF_A_UNIT = 0.5001  # a value that ends in an exact 5 may be rounded either way


class Figure(NamedTuple):
    expected: str  # as it is printed, which tells its digits
    ours: float | str | None  # None if the product gave none
    allowed_units: float = _HALF_A_UNIT  # of the last printed digit
    remark: str = ""  # why more than half a unit is allowed

    @property
    def last_digit(self) -> int:
        """The power of ten of the last printed digit."""
        return int(Decimal(self.expected).as_tuple().exponent)

    @property
    def agrees(self) -> bool:
        if self.ours is None or isinstance(self.ours, str):
            return self.ours == self.expected
        return bool(abs(self.ours - float(self.expected)) <= self.allowed_units * 10.0**self.last_digit)


class Comparison(NamedTuple):
    """One worked example. A table has `headings`, and a figure or None under each; a list names each of its figures."""

    title: str
    lead: str = ""
    named: dict[str, Figure] | None = None
    headings: list[str] | None = None
    rows: list[list[Figure | None]] | None = None

    @property
    def figures(self) -> list[Figure]:
        in_the_table = [figure for row in self.rows or () for figure in row if figure]
        return [*(self.named or {}).values(), *in_the_table]


class SheetAgreement(NamedTuple):
    """How the results that the lab's own spreadsheets have worked out compare with ours."""

    runs: int
    compared: int
    agreed: int
    differing: list[tuple[str, int, int]]  # file, compared and agreed


class ValidationRecord(NamedTuple):
    day: date
    installation: dict[str, str]  # the versions and the platform
    comparisons: list[Comparison]
    sheets: SheetAgreement | None = None

    @property
    def compared(self) -> int:
        return sum(len(comparison.figures) for comparison in self.comparisons)

    @property
    def differing(self) -> int:
        return sum(not figure.agrees for comparison in self.comparisons for figure in comparison.figures)
