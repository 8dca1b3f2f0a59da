"""Commands that ask the warehouse."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from crossfloat.commands.options import LabFolder
from crossfloat.terminal import say
from schemas.errors import CrossfloatError


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


class Files(StrEnum):
    PARQUET = "parquet"
    CSV = "csv"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the rows.")]


def sql(
    lab: LabFolder,
    query: Annotated[str, typer.Argument(metavar="QUERY", help='DuckDB SQL; "show tables" lists the views.')],
    output: FormatOption = Format.TABLE,
) -> None:
    """Query the published warehouse, read-only."""
    from crossfloat.rows import show_rows
    from warehouse.published import analyst

    with analyst(lab) as database:
        show_rows(*database.table(query), output)


def impact(
    lab: LabFolder,
    instrument: Annotated[str, typer.Argument(metavar="INSTRUMENT", help="The reference.")],
    output: FormatOption = Format.TABLE,
) -> None:
    """List the runs that relied on a reference while it moved, or before it failed."""
    from crossfloat.impact import show_impact

    show_impact(lab, instrument, output)


def export(
    lab: LabFolder,
    out: Annotated[Path, typer.Option(metavar="FILE|DIR", help="A workbook that ends in .xlsx, or a folder.")],
    output: Annotated[Files | None, typer.Option("--format", help="Of the files in a folder.")] = None,
    query: Annotated[str | None, typer.Option(help="One SQL query, in place of all views.")] = None,
) -> None:
    """Write the views for Excel, Power BI or pandas, with each column's meaning and unit."""
    from reports.export import export_views
    from warehouse.published import analyst

    if (out.suffix.lower() == ".xlsx") == bool(output):
        raise CrossfloatError("give either --out FILE.xlsx, or --out DIR with --format parquet or csv")
    with analyst(lab) as database:
        for path in export_views(database, out, output or "xlsx", query, lab):
            say(str(path))
