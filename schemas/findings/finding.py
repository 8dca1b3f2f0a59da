"""How a finding is declared, and the one place where its sentence is made.

A sentence is a template in the manner of `str.format`. Its values are data, so that it can be said in another language:

    {count}, {share:.0%}   a number, or a name that the lab gave
    {used_pa:p}            a pressure in pascals, which is shown in the run's unit
    {due:date}             a date
    {field:key}            the name of one of our keys or columns
    {fluid:choice}         one of the words that a key takes
    {names}, {names:; }    a list, joined by commas or by what follows the colon
    {certificate}          a `Phrase` with its own values
"""

import json
from dataclasses import KW_ONLY, dataclass
from datetime import date
from functools import cached_property, lru_cache
from string import Formatter
from typing import Any, NamedTuple

from schemas.findings.codes import Code

Values = dict[str, Any]
# By name. A declaration is entered as its module is imported.
PHRASES: dict[str, "Phrase"] = {}
FINDINGS_BY_NAME: dict[str, "Finding"] = {}
_to_json = json.JSONEncoder(ensure_ascii=False, sort_keys=True, default=date.isoformat).encode


class StoredFinding(NamedTuple):
    """A row of the table `findings`."""

    code: str
    message: str
    field: str | None
    name: str
    fact: str
    values: str


@lru_cache(maxsize=1024)
def _parsed(template: str) -> list[tuple[str, str | None, str | None, str | None]]:
    return list(Formatter().parse(template))


def _formats(*templates: str) -> list[tuple[str, str | None]]:
    """Lists each placeholder's name and format."""
    return [(name, spec) for template in templates for _, name, spec, _ in _parsed(template) if name]


def _claim(name: str) -> None:
    if name in PHRASES or name in FINDINGS_BY_NAME:
        raise ValueError(f"{name} is declared twice")


@dataclass(frozen=True, eq=False)
class Phrase:
    """Words that stand in a finding as one of its values."""

    name: str  # stable across releases
    text: str

    def __post_init__(self) -> None:
        _claim(self.name)
        PHRASES[self.name] = self

    @cached_property
    def placeholders(self) -> set[str]:
        return {name for name, _ in _formats(self.text)}

    def of(self, **values: Any) -> Values:
        return {"phrase": self.name, **values}


@dataclass(frozen=True, eq=False)
class Finding:
    """One thing that can be remarked of a run. The lab reads the fact and the advice, and a customer the fact alone."""

    name: str  # stable across releases
    code: Code
    fact: str  # its quotation marks, which show the lab what to type, are left out for a customer
    _: KW_ONLY
    advice: str = ""  # begins with the punctuation that joins it to the fact
    field: str = ""  # the key or column that it is about; a template too
    for_customer: str = ""  # the fact in other words, where the lab's would mean nothing to a customer

    def __post_init__(self) -> None:
        _claim(self.name)
        FINDINGS_BY_NAME[self.name] = self

    @cached_property
    def placeholders(self) -> set[str]:
        return {name for name, _ in _formats(self.fact, self.advice, self.field, self.for_customer)}

    @cached_property
    def shows_pressure(self) -> bool:
        """If so, its values include `pressure_unit` and `pressure_unit_pa`."""
        return any(spec == "p" for _, spec in _formats(self.fact, self.advice, self.for_customer))

    @cached_property
    def customer_template(self) -> str:
        return self.for_customer or self.fact.replace('"', "")

    def of(self, **values: Any) -> StoredFinding:
        return _stored(self, _to_json(values))


class Wording:
    """Puts values into an English template. Pressures are shown in the unit given."""

    def __init__(self, unit: str = "Pa", unit_pa: float = 1.0) -> None:
        self.unit = unit
        self.unit_pa = unit_pa

    def fill(self, template: str, values: Values) -> str:
        parts = []
        for text, name, format_spec, _ in _parsed(template):
            parts.append(text)
            if name:
                parts.append(self._shown(values[name], format_spec or ""))
        return "".join(parts)

    def _shown(self, value: Any, format_spec: str) -> str:
        if isinstance(value, dict):
            return self.fill(PHRASES[value["phrase"]].text, value)
        if isinstance(value, list):
            return (format_spec or ", ").join(self._shown(item, "") for item in value)
        if format_spec == "p":
            return f"{value / self.unit_pa + 0.0:.6g} {self.unit}"  # adding zero turns -0 into 0
        if format_spec in ("date", "key", "choice"):
            return str(value)
        return format(value, format_spec)


@lru_cache(maxsize=4096)  # most runs of a night have the same few findings
def _stored(finding: Finding, values_json: str) -> StoredFinding:
    """The sentences are made from the values as they are stored, which shows that those are enough."""
    values = json.loads(values_json)
    wording = Wording(values.get("pressure_unit", "Pa"), values.get("pressure_unit_pa", 1.0))
    message = wording.fill(finding.fact + finding.advice, values)
    is_all_fact = finding.customer_template == finding.fact + finding.advice
    return StoredFinding(
        code=finding.code.stored,
        message=message,
        field=wording.fill(finding.field, values) if finding.field else None,
        name=finding.name,
        fact=message if is_all_fact else wording.fill(finding.customer_template, values),
        values=values_json,
    )
