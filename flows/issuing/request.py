"""What a person asks of `crossfloat certificate`, and what comes of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from reports.files import give_up_on_held, write_file


@dataclass(frozen=True)
class Request:
    runs: Sequence[str] = ()
    since: date | None = None
    number: str | None = None
    approver: str | None = None
    adopt: bool = False
    replaces: str | None = None
    reason: str | None = None
    again: bool = False  # a second number for runs that have a certificate

    @property
    def is_binding(self) -> bool:
        """Others will rely on what is approved or adopted. A mere draft may be of a run that is in doubt."""
        return bool(self.approver or self.adopt)


@dataclass
class Issue:
    files: list[Path] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def write(self, files: dict[Path, bytes]) -> None:
        for path, content in files.items():
            write_file(path, content)
            self.files.append(path)
        self.warnings += give_up_on_held(files)
