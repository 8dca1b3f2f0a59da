"""What can go wrong, in a form that says where."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum, auto


class CrossfloatError(Exception):
    """A command cannot do its job. The message says why and what to do."""


class InternalError(CrossfloatError):
    """A bug of ours has stopped a night."""

    def __init__(self, message: str, traceback: str | None = None) -> None:
        super().__init__(message)
        self.traceback = traceback


class Code(StrEnum):
    """A code says what sort of fault it is. Logic goes by this, and never by the wording of a message."""

    UNREADABLE = auto()  # the file or a cell cannot be read
    IMPOSSIBLE_VALUE = auto()  # a number lies outside what is physically possible
    MISSING = auto()  # the run lacks a key or a column that it needs
    INVALID = auto()  # the run breaks a rule that needs only its own file
    NOT_EVALUATED = auto()  # the calculation, or a certificate that it needs, does not allow a result
    NO_CERTIFICATE = auto()
    REGISTER = auto()  # a row of instruments.csv has a fault, and the run rests on that row
    FORM = auto()  # the description of the sheet's form has a fault
    INTERNAL_ERROR = auto()


class BadValueError(ValueError):
    """A piece of text is not the value it should be. The message says how to mend it."""


def column_letters(number: int) -> str:
    """Column 1 is A, and 27 is AA."""
    rest, letter = divmod(number - 1, 26)
    return (column_letters(rest) if rest else "") + chr(ord("A") + letter)


@dataclass(frozen=True, slots=True)
class Fault:
    """One reason for which a file is refused. Lines and columns count from 1."""

    message: str
    field: str | None = None
    line: int | None = None
    column: int | None = None
    sheet: str = ""
    code: Code = Code.UNREADABLE
    traceback: str | None = None  # of an internal error
    continues: str | None = None  # the sheet whose run these rows seem to belong to

    @property
    def cell(self) -> str | None:
        return f"{column_letters(self.column)}{self.line}" if self.line and self.column else None

    @property
    def place(self) -> str:
        """Within the file; empty if the fault is of the whole."""
        parts = [f'sheet "{self.sheet}"'] if self.sheet else []
        if self.sheet and self.cell:
            parts.append(f"cell {self.cell}")
        elif self.cell:
            parts.append(f"line {self.line}, column {self.column}")
        elif self.line:
            parts.append(f"line {self.line}")
        return ", ".join(parts)

    def __post_init__(self) -> None:
        object.__setattr__(self, "sheet", self.sheet.partition("\n")[0])  # two runs of one sheet have its one name

    def describe(self, path: str) -> str:
        place = ", ".join(filter(None, [path, self.place, self.field and f'"{self.field}"']))
        return f"{place}: {self.message}" if place else self.message


def bugs_in(faults: Iterable[Iterable[Fault]]) -> list[Fault]:
    """Takes the faults of several runs or sheets, and returns one internal error for each that has any."""
    bugs_by_run = ([fault for fault in of_run if fault.code is Code.INTERNAL_ERROR] for of_run in faults)
    return [bugs[0] for bugs in bugs_by_run if bugs]


class RefusedError(CrossfloatError):
    """A file cannot be used; `faults` holds every reason."""

    def __init__(self, path: str, faults: list[Fault]) -> None:
        super().__init__("\n".join(fault.describe(path) for fault in faults))
        self.path = path
        self.faults = faults

    def __reduce__(self) -> tuple[type["RefusedError"], tuple[str, list[Fault]]]:
        return RefusedError, (self.path, self.faults)
