"""What every document of a lab is made with: its settings, its day, its languages and its stationery."""

from pathlib import Path

from reports.documents.pdf import stationery_of
from reports.language import Language
from reports.language.catalogue import language_of
from runfiles.lab.labfiles import parse_lab
from schemas.fields import name_key
from schemas.settings import CertificateSettings
from schemas.text import first_few
from warehouse.database import Database
from warehouse.nights import last_settings
from warehouse.notices import customers

_NAMED = 3


class Office:
    def __init__(self, folder: Path, database: Database) -> None:
        self.folder = folder
        self.lab = parse_lab(last_settings(database))
        settings = self.lab.settings
        self.today = settings.today()
        self.is_named = bool(settings.name and settings.address)
        self._usual_code = settings.certificates.language
        self._codes = {name_key(name): code for name, code in settings.certificates.customer_languages.items()}
        self._languages = {self._usual_code: language_of(settings.certificates, folder)}
        for code in set(self._codes.values()) - {self._usual_code}:  # the lab's wording is in its usual language
            self._languages[code] = language_of(CertificateSettings(language=code), folder)
        known = {name_key(name) for name in customers(database)} if self._codes else set()
        self._unknown = [name for name in settings.certificates.customer_languages if name_key(name) not in known]
        self.stationery = stationery_of(settings.certificates, folder)

    def language_for(self, customer: str | None) -> Language:
        return self._languages[self._codes.get(name_key(customer or ""), self._usual_code)]

    def warnings(self) -> list[str]:
        of_customers = [
            f'lab.toml gives "{name}" a language, but no run and no instrument has that customer: check the spelling'
            for name in self._unknown
        ]
        return of_customers + self._of_phrases()

    def _of_phrases(self) -> list[str]:
        """Tells of the phrases that have stayed English so far."""
        untranslated = {english for language in self._languages.values() for english in language.untranslated}
        if not untranslated:
            return []
        phrases = first_few([f'"{english[:60]}"' for english in sorted(untranslated)], _NAMED)
        return [
            f"these phrases stayed English: {phrases}. Add them to the lab's wording. "
            "For a finding that an earlier version recorded, run rebuild"
        ]
