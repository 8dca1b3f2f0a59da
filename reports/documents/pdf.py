"""Sections as a PDF. Typst gets them as data, so no text of a user's is ever read as markup."""

import base64
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import typst

from reports.charts import svg
from reports.pages import FOLDER
from reports.section import Section
from schemas.errors import CrossfloatError
from schemas.settings import Settings
from schemas.text import printable

_IMAGE_TYPES = {".png": "png", ".jpg": "jpeg", ".jpeg": "jpeg", ".svg": "svg+xml"}
_SHOWN = ("title", "lead", "warning", "facts", "compact", "abreast", "headings", "rows", "numeric", "note")


@dataclass
class Cover:
    title: str
    reference: str  # stands on every page
    stamp: str = ""  # across every page
    signatures: tuple[tuple[str, str], ...] = ()  # role, and the name if it is known
    sign_after: int = 0  # the number of sections that come before the signatures
    accreditation: str = ""
    logo: str = ""  # as SVG


def logo_as_svg(path: Path) -> str:
    """Wraps the picture, so that it can go to Typst as text."""
    if not (image_type := _IMAGE_TYPES.get(path.suffix.lower())):
        raise CrossfloatError(f"the logo {path} is no PNG, JPEG or SVG file")
    if not path.is_file():
        raise CrossfloatError(f"the logo {path} is missing: put it there, or mend [certificates] in lab.toml")
    source = f"data:image/{image_type};base64,{base64.b64encode(path.read_bytes()).decode()}"
    picture = f'<image width="250" height="100" preserveAspectRatio="xMaxYMin meet" href="{source}"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 250 100">{picture}</svg>'


def _printable(value: object) -> object:
    """Takes the control characters out of every text in it."""
    if isinstance(value, dict):
        return {key: _printable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_printable(item) for item in value]
    return printable(value, keep="\n") if isinstance(value, str) else value


def _as_data(section: Section) -> dict[str, object]:
    side_by_side = section.abreast and len(section.charts) > 1
    pictures = [svg(chart, 380 if side_by_side else 620) for chart in section.charts]
    return {name: getattr(section, name) for name in _SHOWN} | {"charts": pictures}


def to_pdf(cover: Cover, lab: Settings, sections: Sequence[Section]) -> bytes:
    document = asdict(cover) | {
        "lab": lab.name,
        "address": lab.address,
        "simulated": lab.simulated,
        "sections": [_as_data(section) for section in sections],
    }
    template = FOLDER / "templates" / "document.typ"
    return typst.compile(str(template), sys_inputs={"document": json.dumps(_printable(document))})
