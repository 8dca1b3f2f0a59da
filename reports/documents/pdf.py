"""Sections as a PDF. Typst gets them as data, so no text of a user's is ever read as markup."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import typst

from reports.charts import spec_for_print
from reports.language import phrase, spoken, term_or_text
from reports.pages import FOLDER
from reports.section import Chart, Section
from schemas.errors import CrossfloatError
from schemas.settings import CertificateSettings, Settings
from schemas.text import printable

_PICTURE_TYPES = (".png", ".jpg", ".jpeg", ".svg", ".pdf")
_PAPERS = {"a4": "a4", "letter": "us-letter"}
_SHOWN = ("title", "lead", "warning", "facts", "compact", "abreast", "groups", "headings", "rows", "numeric", "note")


@dataclass
class Cover:
    title: str
    reference: str  # stands on every page
    is_draft: bool = False
    signatures: tuple[tuple[str, str], ...] = ()  # role, and the name if it is known
    sign_after: int = 0  # the number of sections that come before the signatures
    accreditation: str = ""
    is_dense: bool = False  # it has smaller type, and no new page after the signatures


class Stationery(NamedTuple):
    """The lab's own pictures."""

    logo: Path | None = None
    letterhead: Path | None = None


def _picture(folder: Path, name: str, setting: str) -> Path | None:
    if not name:
        return None
    path = folder / name
    if path.suffix.lower() not in _PICTURE_TYPES:
        raise CrossfloatError(f"the {setting} {path} is no PDF, PNG, JPEG or SVG file")
    if not path.is_file():
        raise CrossfloatError(f"the {setting} {path} is missing: put it there, or mend [certificates] in lab.toml")
    return path


def stationery_of(settings: CertificateSettings, folder: Path) -> Stationery:
    return Stationery(_picture(folder, settings.logo, "logo"), _picture(folder, settings.letterhead, "letterhead"))


def _printable(value: object) -> object:
    """Takes the control characters out of every text in it."""
    if isinstance(value, dict):
        return {key: _printable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_printable(item) for item in value]
    return printable(value, keep="\n") if isinstance(value, str) else value


def _label_legends(part: Any, expression: str) -> None:
    if isinstance(part, dict):
        if isinstance(part.get("legend"), dict) and "field" in part:
            part["legend"]["labelExpr"] = expression
        part = list(part.values())
    if isinstance(part, list):
        for inner in part:
            _label_legends(inner, expression)


def _svg(chart: Chart, width: int) -> str:
    """A spec knows its series by our terms, so only their labels are translated."""
    import vl_convert

    spec = spec_for_print(chart, width)
    labels = {name: term_or_text(name) for name in ("mean", "up", "down")}
    _label_legends(spec.get("layer"), f"{json.dumps(labels)}[datum.label] || datum.label")
    if spoken().is_english:
        return vl_convert.vegalite_to_svg(spec)
    numbers = {"decimal": spoken().decimal_mark, "thousands": "\u202f", "grouping": [3], "currency": ["", ""]}
    return vl_convert.vegalite_to_svg(spec, format_locale=numbers)


def _as_data(section: Section) -> dict[str, object]:
    side_by_side = section.abreast and len(section.charts) > 1
    pictures = [_svg(chart, 380 if side_by_side else 620) for chart in section.charts]
    return {name: getattr(section, name) for name in _SHOWN} | {"charts": pictures}


def _fixed_words(cover: Cover, lab: Settings) -> dict[str, str]:
    return {
        "simulated": phrase("Simulated data") if lab.simulated else "",
        "stamp": phrase("DRAFT") if cover.is_draft else "",
        "footer": phrase("{reference} (draft)", reference=cover.reference) if cover.is_draft else cover.reference,
        "page": phrase("Page {page} of {pages}", page="{page}", pages="{pages}"),  # the template counts the pages
        "date": phrase("Date"),
        "signature": phrase("Signature"),
    }


def _compile(document: dict[str, object], stationery: Stationery) -> bytes:
    """Typst works in a folder that holds only the template and the pictures."""
    with TemporaryDirectory() as name:
        template = Path(name) / "document.typ"
        template.write_bytes((FOLDER / "templates" / template.name).read_bytes())
        for setting, path in stationery._asdict().items():
            document[setting] = f"{setting}{path.suffix.lower()}" if path else ""
            if path:
                template.with_name(str(document[setting])).write_bytes(path.read_bytes())
        return typst.compile(str(template), sys_inputs={"document": json.dumps(_printable(document))})


def to_pdf(cover: Cover, lab: Settings, sections: Sequence[Section], stationery: Stationery | None = None) -> bytes:
    document = asdict(cover) | {
        "lab": lab.name,
        "address": lab.address,
        "language": spoken().code,
        "paper": _PAPERS[lab.certificates.paper],
        "words": _fixed_words(cover, lab),
        "sections": [_as_data(section) for section in sections],
    }
    try:
        return _compile(document, stationery or Stationery())
    except typst.TypstError as error:
        if not (pictures := [str(path) for path in stationery or () if path]):
            raise
        raise CrossfloatError(f"{' or '.join(pictures)} cannot be printed: {error}") from None
