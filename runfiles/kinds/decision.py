"""Decisions, as they come back in the spreadsheet of open items."""

from dataclasses import replace

from runfiles.cells.rules import KindRules
from runfiles.formats.grid import cell_at
from runfiles.layout.parts import Layout, Table, columns_of
from schemas.settings import Lab


class DecisionRules(KindRules):
    def prepare_table(self, table: Table, layout: Layout, lab: Lab) -> Table:
        """The spreadsheet may be filled in only in part. A row with neither a decision nor a reason is left out."""
        indices = columns_of(table.labels, "decision", "reason")
        if not indices:
            return table
        return replace(table, rows=[row for row in table.rows if any(cell_at(row, index) for index in indices)])
