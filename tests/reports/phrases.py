"""Finds every phrase that a document can have, from the code and the declarations."""

import ast

from reports.documents.certificate import EQUIPMENT
from reports.documents.conditions import FURTHER_KEYS, KEYS
from reports.language import TERM, without_formats
from reports.language.findings import declared_findings
from schemas import gauge_budget
from schemas.findings.codes import Bearing
from schemas.findings.finding import PHRASES
from schemas.kinds import KINDS
from tests.support import ROOT


def in_the_code():
    for path in sorted((ROOT / "reports").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            is_phrase = isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("phrase", "deferred")
            if is_phrase and isinstance(node.args[0], ast.Constant):
                yield node.args[0].value


def of_findings():
    for finding in declared_findings().values():
        if finding.code.bearing in (Bearing.REMARK, Bearing.UNCERTAINTY):
            yield finding.customer_template
    yield from (phrase.text for phrase in PHRASES.values())


def declared_terms():
    """A finding may name any key that is an uncertainty."""
    printed = {*KEYS, *EQUIPMENT, *(key for keys in FURTHER_KEYS.values() for key in keys)}
    for kind in ("cross-float", "manometer", "weighing", "divider", "comparison"):
        for field in KINDS[kind].fields:
            if field.name in printed or field.type.name == "UNCERTAINTY":
                yield field.name
            if field.name in (*printed, "condition", "characteristic", "procedure"):
                yield from field.choices.values()
    for component in gauge_budget.COMPONENTS:
        yield from filter(None, (component.name, component.heading))


def needed():
    phrases = [(None, without_formats(english)) for english in (*in_the_code(), *of_findings())]
    return list(dict.fromkeys([*phrases, *((TERM, word) for word in declared_terms())]))
