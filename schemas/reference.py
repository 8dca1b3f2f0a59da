"""Writes what follows from the declarations: the manual's reference pages and the sizes of the units."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from pydantic import BaseModel

from schemas import conditions, views
from schemas.fields import Field, Type
from schemas.findings.codes import Bearing, Code
from schemas.forms import Form, FormTable
from schemas.kinds import KINDS, REGISTER
from schemas.procedures import ProcedureSettings
from schemas.settings import CertificateSettings, DriftSettings, ScopeLine, Settings
from schemas.units import SIZES_FILE, sizes_by_pint, spellings

_NOTICE = "<!-- Made by `make reference` from schemas/. Do not edit. -->\n"
# Groups that several kinds have whole, and that are listed once.
_GROUPS = {
    "Identity": conditions.IDENTITY,
    "Surroundings": conditions.SURROUNDINGS,
    "Reference": conditions.REFERENCE_SIDE,
    "Weights": conditions.WEIGHT_PROPERTIES,
    "Piston": conditions.PISTON_PROPERTIES,
}


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *([cell.replace("|", "\\|") for cell in row] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _quoted(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _field_row(field: Field) -> list[str]:
    name = f"`{field.name}` (required)" if field.required else f"`{field.name}`"
    value = _quoted(dict.fromkeys(field.choices.values())) or field.type.name.lower()
    if field.dimensions:
        dimensions = ", ".join(dimension.label for dimension in field.dimensions)
        value = dimensions if field.type is Type.NUMBER else f"{value} of {dimensions}"
    also = f" Also {_quoted(field.synonyms)}." if field.synonyms else ""
    return [name, field.place.value, value, f"{field.meaning}.{also}"]


def _fields(fields: Iterable[Field]) -> str:
    return _table(("Name", "Where", "Value", "Meaning"), map(_field_row, fields))


def keys_page() -> str:
    parts = [f"{_NOTICE}# Keys, columns and units\n"]
    for kind in KINDS.values():
        names = {field.name for field in kind.fields}
        groups = {title: group for title, group in _GROUPS.items() if {field.name for field in group} <= names}
        in_groups = {field.name for group in groups.values() for field in group}
        lead = f"{kind.meaning}."
        if groups:
            links = ", ".join(f"[{title}](#{title.lower()})" for title in groups)
            lead += f" It takes the groups {links}, and:"
        parts.append(f"## `{kind.name}`\n\n{lead}\n")
        parts.append(_fields(field for field in kind.fields if field.name not in in_groups))
    for title, group in _GROUPS.items():
        parts += [f"## {title}\n", _fields(group)]
    units = ((dimension.label, _quoted(names)) for dimension, names in spellings().items())
    return "\n".join([*parts, "## Units\n", _table(("Quantity", "Spellings"), units)])


def _settings(model: type[BaseModel]) -> str:
    rows = (
        (
            f"`{name}`",
            f"`{field.default}`" if field.default and not field.is_required() and not field.default_factory else "",
            field.description or "",
        )
        for name, field in model.model_fields.items()
        if not field.exclude
    )
    return _table(("Setting", "Default", "Meaning"), rows)


def settings_page() -> str:
    parts = [
        f"{_NOTICE}# Settings\n",
        "## `lab.toml`\n",
        _settings(Settings),
        "## `[drift]`\n",
        _settings(DriftSettings),
        "## `[certificates]`\n",
        _settings(CertificateSettings),
        "## `[cmc]`\n",
        'Each `[[cmc.pressure]]`, `[[cmc."effective area"]]`, `[[cmc.mass]]` or `[[cmc."dividing ratio"]]` has:\n',
        _settings(ScopeLine),
        '## `[procedures."NAME"]`\n',
        _settings(ProcedureSettings),
        "## `forms/*.toml`\n",
        _settings(Form),
        "Each of its `[[tables]]` has:\n",
        _settings(FormTable),
    ]
    return "\n".join([*parts, f"## `instruments.csv`\n\n{REGISTER.meaning}.\n", _fields(REGISTER.fields)])


def views_page() -> str:
    parts = [f"{_NOTICE}# Views\n"]
    for view in sorted(views.VIEWS, key=lambda view: view.name):
        lead, columns = f"One row per {view.grain}.", view.columns
        if columns[:3] == views.OF_RUN:
            lead += " After `run_id`, `instrument` and `run_date`:"
            columns = columns[3:]
        rows = ((f"`{column.name}`", column.comment) for column in columns)
        parts += [f"## `{view.name}`\n\n{lead}\n", _table(("Column", "Meaning"), rows)]
    return "\n".join(parts)


def findings_page() -> str:
    on_certificate = {Bearing.LAB: "no", Bearing.REMARK: "as a remark", Bearing.UNCERTAINTY: "with the uncertainty"}
    remarks = [code for code in Code if code.bearing is not Bearing.DOUBT]
    doubts = [code for code in Code if code.bearing is Bearing.DOUBT]
    remark_rows = [(f"`{code.stored}`", code.meaning, on_certificate[code.bearing]) for code in remarks]
    parts = [
        f"{_NOTICE}# Findings\n",
        "A finding is a remark on a run that was accepted. Findings are in the view `findings` and on the run's page.\n"
        "If one is about a key or a column, `field` names it. The certificate has those that concern the customer,\n"
        "without their advice to the lab.\n",
        _table(("Code", "Means", "On the certificate"), remark_rows),
        "## In doubt\n",
        "A run with one of these findings cannot be approved or adopted.\n",
        _table(("Code", "Means"), [(f"`{code.stored}`", code.meaning) for code in doubts]),
    ]
    return "\n".join(parts)


GENERATED = {
    "docs/findings.md": findings_page,
    "docs/keys.md": keys_page,
    "docs/settings.md": settings_page,
    "docs/views.md": views_page,
    f"schemas/{SIZES_FILE.name}": sizes_by_pint,
}

if __name__ == "__main__":
    for name, content in GENERATED.items():
        Path(name).write_text(content(), encoding="utf-8")
