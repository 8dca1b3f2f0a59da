"""A stored finding in the language of a certificate."""

import importlib
import json
import pkgutil
from datetime import date
from functools import cache
from typing import Any

from reports.language import as_text, day, fill, joined_by_and, number, phrase, spoken, term, term_or_text
from reports.numbers import unit_text
from reports.section import Row
from schemas import findings
from schemas.findings.finding import FINDINGS_BY_NAME, PHRASES, Finding, Values

# Placeholders whose value may be one of our terms, or else a name that the lab gave.
_MAY_BE_TERMS = ("procedure", "quantity", "characteristic", "material")
_TYPESET = {"kg/m3": "kg/m³", "m/s2": "m/s²"}


@cache
def declared_findings() -> dict[str, Finding]:
    for module in pkgutil.iter_modules(findings.__path__):
        importlib.import_module(f"{findings.__name__}.{module.name}")
    return FINDINGS_BY_NAME


class _Wording:
    """Knows the formats of schemas/findings/finding.py."""

    def __init__(self, values: Values) -> None:
        self._unit = unit_text(values.get("pressure_unit", "Pa"))
        self._unit_pa = values.get("pressure_unit_pa", 1.0)

    def sentence(self, english: str, values: Values) -> str:
        return fill(english, lambda name, format_spec: self._shown(name, values[name], format_spec))

    def _shown(self, name: str, value: Any, format_spec: str) -> str:
        if isinstance(value, dict):
            return self.sentence(PHRASES[value["phrase"]].text, value)
        if isinstance(value, list):
            items = [self._shown(name, item, "") for item in value]
            return joined_by_and(items) if format_spec == " and " else (format_spec or ", ").join(items)
        if format_spec == "p":
            return f"{number(value / self._unit_pa + 0.0, '.6g')} {self._unit}"  # adding zero turns -0 into 0
        if format_spec == "date":
            return day(date.fromisoformat(value))
        if format_spec in ("key", "choice"):
            return term(value)
        return term_or_text(value) if name in _MAY_BE_TERMS else as_text(value, format_spec)


def _as_recorded(fact: str) -> str:
    """A finding of an earlier version has its English sentence, but not the values to make another from."""
    if spoken().is_english:
        return fact
    spoken().untranslated.add(fact)
    return phrase("Recorded in English only: {fact}", fact=fact)


def _sentence(stored: Row) -> str:
    finding = declared_findings().get(stored["name"])
    if not finding:
        return _as_recorded(stored["fact"])
    values = json.loads(stored["values"] or "{}")
    try:
        return _Wording(values).sentence(finding.customer_template, values)
    except KeyError:
        return _as_recorded(stored["fact"])


def fact_of(stored: Row) -> str:
    """Gives what a customer is told of a row of record.findings, without a full stop."""
    sentence = _sentence(stored)
    for plain, typeset in _TYPESET.items():
        sentence = sentence.replace(plain, typeset)
    return sentence
