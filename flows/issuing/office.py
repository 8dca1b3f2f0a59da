"""What every document of a lab is made with: its settings, its day, its language and its stationery."""

from pathlib import Path

from reports.documents.pdf import stationery_of
from reports.language.catalogue import language_of
from runfiles.lab.labfiles import parse_lab
from schemas.text import first_few
from warehouse.database import Database
from warehouse.nights import last_settings

_NAMED = 3


class Office:
    def __init__(self, folder: Path, database: Database) -> None:
        self.folder = folder
        self.lab = parse_lab(last_settings(database))
        settings = self.lab.settings
        self.today = settings.today()
        self.is_named = bool(settings.name and settings.address)
        self.language = language_of(settings.certificates, folder)
        self.stationery = stationery_of(settings.certificates, folder)

    def warnings(self) -> list[str]:
        """Tells of the phrases that have stayed English so far."""
        if not self.language.untranslated:
            return []
        phrases = first_few([f'"{english[:60]}"' for english in sorted(self.language.untranslated)], _NAMED)
        return [
            f"these phrases stayed English: {phrases}. Add them to the lab's wording. "
            "For a finding that an earlier version recorded, run rebuild"
        ]
