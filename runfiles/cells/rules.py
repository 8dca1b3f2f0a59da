"""The points at which a kind of run has a say in how it is read. `runfiles/kinds/` has those that need one."""

from runfiles.cells.source import Cells, ReadRun, Source
from runfiles.layout.parts import Layout, Table
from runfiles.text.labels import Label
from schemas.errors import Fault
from schemas.runs import Run
from schemas.settings import Lab


class KindRules:
    """The methods stand in the order in which they are called. Here they do nothing, which suits most kinds."""

    def begins_another_run(self, above: Table, table: Table) -> bool:
        """Tells whether an unmarked table starts anew, and so cannot be a further page of the one above."""
        return False

    def prepare_table(self, table: Table, layout: Layout, lab: Lab) -> Table:
        """Gives the table in the shape in which its cells are to be read."""
        return table

    def reads_column_itself(self, label: Label) -> bool:
        """Tells whether a column is left to `after_cells`."""
        return False

    def needs_unit_from_keys(self, label: Label, cells: Cells) -> bool:
        """Tells whether a column must wait for `unit_from_keys`."""
        return False

    def unit_from_keys(self, run: Run) -> str:
        """Gives the unit of the columns that have waited, or nothing if the keys leave it open."""
        return ""

    def after_cells(self, run: Run, source: Source) -> list[Fault]:
        """Adds to the run what follows from several of its cells together."""
        return []

    def after_sheet(self, read: ReadRun) -> ReadRun:
        """Looks at the table as a whole. It is called only for a run whose cells have no faults."""
        return read

    def after_defaults(self, run: Run) -> None:
        """Takes out the lab's defaults that do not fit this run."""

    def after_id(self, run: Run, source: Source) -> list[Fault]:
        """Makes the changes that must not rename the run. It is called only for a run without faults."""
        return []
