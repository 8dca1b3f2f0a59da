"""Matches what runs give as their equipment with the names and aliases of the lab's instruments.

The matches are no part of a run's results, so a new alias or certificate reaches stored runs without a rebuild.
"""

import re
from collections.abc import Mapping

import polars as pl

from schemas.fields import name_key
from schemas.settings import Lab
from warehouse.database import Database

_TEXTS = "select distinct value from record.run_keys where key in ('equipment', 'meter', 'resistor')"
_CERTIFIED = """
    select instrument_key from record.equipment_certificates
    union select instrument_key from record.runs where kind = 'certificate'
"""
# A name is not found within a longer one: DMM-1 is not in DMM-12, DMM-1.2 or OLD-DMM-1.
_BEFORE_A_NAME, _AFTER_A_NAME = r"(?<!\w)(?<!\w[-.])", r"(?![-.]?\w)"
_BETWEEN_ITEMS = re.compile(r"[;|]|,(?!\d)")


class Names:
    """Finds instruments in a text such as "DMM-3, certificate 25-118; TH-1"."""

    def __init__(self, keys_by_name: Mapping[str, str]) -> None:
        self._keys_by_name = keys_by_name
        with_letters = [name for name in keys_by_name if any(map(str.isalpha, name))]
        longest_first = sorted(with_letters, key=len, reverse=True)
        self._patterns = {name: re.compile(_BEFORE_A_NAME + re.escape(name) + _AFTER_A_NAME) for name in longest_first}

    def keys_in(self, written: str) -> set[str]:
        """A name without a letter counts only where it stands alone, as "100" is also in "100 ohm"."""
        text = name_key(written.removeprefix("'"))
        items = [item.strip() for item in _BETWEEN_ITEMS.split(text)]
        names = [item for item in items if item in self._keys_by_name]
        for name, pattern in self._patterns.items():
            if name in text:
                text, count = pattern.subn(";", text)
                if count:
                    names.append(name)
        return {self._keys_by_name[name] for name in names}


def match_names(store: Database, lab: Lab) -> None:
    certified = set(store.column(_CERTIFIED))
    aliases = {alias: key for alias, key in lab.aliases.items() if key in certified}
    names = Names({key: key for key in certified} | aliases)
    rows = [(written, key) for written in store.column(_TEXTS) for key in names.keys_in(written)]
    store.execute("delete from record.equipment_names")
    store.insert("equipment_names", pl.DataFrame(rows, ("written", "instrument_key"), orient="row"))
