"""What can go wrong, in a form that says where."""

from dataclasses import dataclass


class CrossfloatError(Exception):
    """A command cannot do its job. The message says why and what to do."""


class BadValueError(ValueError):
    """A piece of text is not the value it should be. The message says how to mend it."""


@dataclass(frozen=True, slots=True)
class Fault:
    """One reason for which a file is refused. Lines and columns count from 1."""

    message: str
    field: str | None = None
    line: int | None = None
    column: int | None = None
    sheet: str = ""

    @property
    def cell(self) -> str | None:
        """The spreadsheet address, such as C14."""
        if not (self.line and self.column):
            return None
        letters, rest = "", self.column
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"{letters}{self.line}"

    @property
    def place(self) -> str:
        """Within the file; empty if the fault is of the whole."""
        line = f"line {self.line}" + (f", column {self.column}" if self.column else "") if self.line else ""
        within = f"cell {self.cell}" if self.sheet and self.cell else line
        return ", ".join(filter(None, [self.sheet and f'sheet "{self.sheet}"', within]))

    def describe(self, path: str) -> str:
        place = ", ".join(filter(None, [path, self.place, self.field and f'"{self.field}"']))
        return f"{place}: {self.message}" if place else self.message


class RefusedError(CrossfloatError):
    """A file cannot be used; `faults` holds every reason."""

    def __init__(self, path: str, faults: list[Fault]) -> None:
        super().__init__("\n".join(fault.describe(path) for fault in faults))
        self.path = path
        self.faults = faults

    def __reduce__(self) -> tuple[type["RefusedError"], tuple[str, list[Fault]]]:
        return RefusedError, (self.path, self.faults)
