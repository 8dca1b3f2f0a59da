"""A file's cells with what each was taken for, as lines for the terminal or as a page."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby

from reports.pages import FOLDER, templates
from schemas.errors import column_letters
from schemas.inspection import InspectedCell, InspectedSheet, Inspection

_FRAME = ("label", "heading")


def _counts(sheet: InspectedSheet) -> str:
    counts = Counter(cell.use for cell in sheet.cells)
    return "Cells: " + ", ".join(f"{counts[use]} {use}" for use in ("used", "checked", "kept", "ignored")) + "."


def _stretches(sheet: InspectedSheet) -> list[list[InspectedCell]]:
    """Cells that stand below one another and have the same role are told together."""
    found: list[list[InspectedCell]] = []
    for cell in sorted(sheet.cells, key=lambda each: (each.column, each.line)):
        last = found[-1][-1] if found else cell
        same = (last.column, last.use, last.meaning) == (cell.column, cell.use, cell.meaning)
        if found and same and cell.use in ("used", "checked") and cell.line - last.line <= 3:
            found[-1].append(cell)
        else:
            found.append([cell])
    return sorted(found)


def lines(inspection: Inspection) -> Iterator[str]:
    for sheet in inspection.sheets:
        yield (f'Sheet "{sheet.name}": ' if sheet.name else "Read as: ") + sheet.read_as
        for line, stretches in groupby(_stretches(sheet), lambda each: each[0].line):
            label = ""
            for own in stretches:
                first, letters = own[0], column_letters(own[0].column)
                if first.meaning == "label":
                    label = f"{first.text} "
                    continue
                place = f"{letters}{line}" + f":{letters}{own[-1].line}" * (len(own) > 1)
                text = " ".join(f"{label}{', '.join(each.text for each in own)}".split())
                yield f"  {place:<10}{text[:43] + '…' * (len(text) > 43):<46}{first.use:<9}{first.meaning}".rstrip()
                label = ""
        yield from (f"  {_counts(sheet)}", "")


def page(inspection: Inspection) -> str:
    """It needs no other file."""
    sheets = []
    for sheet in inspection.sheets:
        rows: dict[int, dict[int, InspectedCell]] = defaultdict(dict)
        for cell in sheet.cells:
            rows[cell.line][cell.column] = cell
        columns = {number: column_letters(number) for number in sorted({cell.column for cell in sheet.cells})}
        at_fault = {(each.line, each.column) for each in inspection.faults if each.sheet == sheet.name}
        sheets.append({"sheet": sheet, "rows": rows, "columns": columns, "faults": at_fault, "counts": _counts(sheet)})
    style = (FOLDER / "static" / "site.css").read_text(encoding="utf-8")
    return (
        templates().get_template("inspection.html").render(found=inspection, sheets=sheets, style=style, frame=_FRAME)
    )
