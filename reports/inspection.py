"""A file's cells with what each was taken for, as lines for the terminal or as a page."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby

from reports.pages import FOLDER, templates
from schemas.errors import column_letters
from schemas.inspection import InspectedCell, InspectedSheet, Inspection, Stage

_FRAME = ("label", "heading")
_NOT_YET_CHECKED = {
    Stage.KIND: "nothing else is checked until the kind is known",
    Stage.READING: "the certificates and the calculation are checked once these are mended",
    Stage.CALCULATION: "the calculation has stopped at these",
}


def outcome(inspection: Inspection) -> str:
    if not inspection.faults:
        return "The file is accepted."
    return f"The file is refused. More faults may follow: {_NOT_YET_CHECKED[inspection.stage]}."


def _counts(sheet: InspectedSheet) -> str:
    counts = Counter(cell.use for cell in sheet.cells)
    return "Cells: " + ", ".join(f"{counts[use]} {use}" for use in ("used", "checked", "kept", "ignored")) + "."


def _continues(above: InspectedCell, cell: InspectedCell) -> bool:
    is_alike = (above.column, above.use, above.meaning) == (cell.column, cell.use, cell.meaning)
    return is_alike and cell.use in ("used", "checked") and cell.line - above.line <= 3


def _stretches(sheet: InspectedSheet) -> list[list[InspectedCell]]:
    """Cells that stand below one another and have the same role are told together."""
    stretches: list[list[InspectedCell]] = []
    for cell in sorted(sheet.cells, key=lambda cell: (cell.column, cell.line)):
        if stretches and _continues(stretches[-1][-1], cell):
            stretches[-1].append(cell)
        else:
            stretches.append([cell])
    return sorted(stretches)


def _line(stretch: list[InspectedCell], label: str) -> str:
    first, letters = stretch[0], column_letters(stretch[0].column)
    place = f"{letters}{first.line}"
    if len(stretch) > 1:
        place += f":{letters}{stretch[-1].line}"
    values = ", ".join(cell.text for cell in stretch)
    text = " ".join(f"{label} {values}".split())
    if len(text) > 43:
        text = text[:43] + "…"
    flag = "?" if first.is_unknown else " "
    return f"{flag} {place:<10}{text:<46}{first.use:<9}{first.meaning}".rstrip()


def lines(inspection: Inspection) -> Iterator[str]:
    """A label has no line, but is told with its value."""
    for sheet in inspection.sheets:
        yield f'Sheet "{sheet.name}": {sheet.read_as}' if sheet.name else f"Read as: {sheet.read_as}"
        for _, of_one_line in groupby(_stretches(sheet), lambda stretch: stretch[0].line):
            label = ""
            for stretch in of_one_line:
                if stretch[0].meaning == "label":
                    label = stretch[0].text
                else:
                    yield _line(stretch, label)
                    label = ""
        yield f"  {_counts(sheet)}"
        yield ""


def page(inspection: Inspection) -> str:
    """It needs no other file."""
    sheets = []
    for sheet in inspection.sheets:
        rows: dict[int, dict[int, InspectedCell]] = defaultdict(dict)
        for cell in sheet.cells:
            rows[cell.line][cell.column] = cell
        columns = {number: column_letters(number) for number in sorted({cell.column for cell in sheet.cells})}
        at_fault = {(fault.line, fault.column) for fault in inspection.faults if fault.sheet == sheet.name}
        sheets.append({"sheet": sheet, "rows": rows, "columns": columns, "faults": at_fault, "counts": _counts(sheet)})
    style = (FOLDER / "static" / "site.css").read_text(encoding="utf-8")
    template = templates().get_template("inspection.html")
    return template.render(found=inspection, outcome=outcome(inspection), sheets=sheets, style=style, frame=_FRAME)
