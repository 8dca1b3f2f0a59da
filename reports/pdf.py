"""Sections as a PDF. Typst gets them as data, so no text of a user's is ever read as markup."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import typst

from reports.charts import svg
from reports.pages import FOLDER
from reports.section import Section
from schemas.settings import Settings
from schemas.text import printable


@dataclass
class Cover:
    title: str
    reference: str  # stands on every page
    stamp: str = ""  # across every page
    signatures: tuple[tuple[str, str], ...] = ()  # role, and the name if it is known
    sign_after: int = 0  # the number of sections that come before the signatures
    accreditation: str = ""


def _clean(value: object) -> object:
    if isinstance(value, dict):
        return {key: _clean(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_clean(each) for each in value]
    return printable(value, keep="\n") if isinstance(value, str) else value


def to_pdf(cover: Cover, lab: Settings, sections: Sequence[Section]) -> bytes:
    parts = [
        {name: getattr(each, name) for name in ("title", "lead", "facts", "headings", "rows", "numeric", "note")}
        | {"charts": [svg(chart) for chart in each.charts]}
        for each in sections
    ]
    document = asdict(cover) | {"lab": lab.name, "address": lab.address, "simulated": lab.simulated, "sections": parts}
    return typst.compile(
        str(FOLDER / "templates" / "document.typ"), sys_inputs={"document": json.dumps(_clean(document))}
    )
