"""Makes the validation record (ISO/IEC 17025 §7.11), and puts it on a lab's record."""

import platform
from datetime import date
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from flows.additions import show_addition
from flows.runtime.launch import run_night
from flows.validation import b12, balances, gauges, weights
from flows.validation.lab import Results
from reports.documents.validation import validation_pdf
from reports.files import require_written, write_file
from reports.targets import is_validation_record, require_replaceable
from runfiles.lab.labfiles import parse_lab
from schemas import __version__
from schemas.settings import Settings
from schemas.validation_record import Comparison, ValidationRecord
from warehouse import nights, validations
from warehouse.published import open_published
from warehouse.store import committing, the_record

_SOURCES = (b12, balances, weights, gauges)
_LIBRARIES = ("duckdb", "polars", "numpy", "scipy", "pandera", "coolprop", "typst")


def compare_examples() -> list[Comparison]:
    """Writes the examples into a lab of their own, and runs its night as any other."""
    with TemporaryDirectory(prefix="crossfloat-") as name:
        folder = Path(name)
        (folder / "runs").mkdir()
        for source in _SOURCES:
            for file, text in source.files().items():
                (folder / "runs" / f"{file}.csv").write_text(text, encoding="utf-8")
        run_night(folder, reports=False, direct=True)
        with open_published(folder) as warehouse:
            results = Results(warehouse)
            return [comparison for source in _SOURCES for comparison in source.comparisons(results)]


def _installation() -> dict[str, str]:
    return {
        "crossfloat": __version__,
        "Python": f"{platform.python_implementation()} {platform.python_version()}",
        "Libraries": ", ".join(f"{name} {version(name)}" for name in _LIBRARIES),
        "Platform": platform.platform(),
        "Machine": platform.node(),
    }


def _write(target: Path, pdf: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    write_file(target, pdf)
    require_written([target])


def validate(target: Path, folder: Path | None) -> tuple[ValidationRecord, list[str]]:
    """Writes the record as a PDF, and returns it with any warnings. One that fails goes on a lab's record too."""
    require_replaceable(target, folder, is_validation_record)
    if not folder:
        record = ValidationRecord(date.today(), _installation(), compare_examples())
        _write(target, validation_pdf(record, Settings()))
        return record, []
    with the_record(folder) as store:
        lab = parse_lab(nights.last_settings(store))
        sheets = validations.sheet_agreement(store)
        record = ValidationRecord(lab.settings.today(), _installation(), compare_examples(), sheets)
        pdf = validation_pdf(record, lab.settings)
        _write(target, pdf)
        with committing(store):
            validations.add(store, record, pdf)
        return record, show_addition(folder, lab)
