"""What a night has to tell."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple


class Attention(NamedTuple):
    """A row of the view `attention`."""

    topic: str
    subject: str  # an instrument, or a file
    reason: str


@dataclass(kw_only=True)
class Summary:
    """The counts are those of the view `nights`."""

    new_files: int
    unchanged_files: int
    other_files: int
    refused_files: int
    new_runs: int
    reevaluated_runs: int
    retired_runs: int
    refusals: list[str]  # every fault in quarantine, with its place
    newly_refused: list[str]  # files
    newly_moving: list[str]  # instruments that show a drift or a step for the first time
    superseded: list[tuple[str, str, str]]  # run id, file and reason
    attention: list[Attention] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    report: Path | None = None

    def counts(self) -> list[str]:
        files = f"{self.new_files:,} new or changed, {self.unchanged_files:,} unchanged, {self.refused_files:,} refused"
        return [
            f"Files: {files}" + (f", {self.other_files:,} other (not run files)" if self.other_files else ""),
            f"Runs: {self.new_runs:,} new, {self.reevaluated_runs:,} re-evaluated, {self.retired_runs:,} retired",
        ]
