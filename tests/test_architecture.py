"""The layers, the table of kinds, and the manual's generated pages."""

import ast
import importlib
import pkgutil
import re

import pytest

import crossfloat
from reports.run import _SECTIONS
from schemas import findings, reference, sheet_results
from schemas.findings.codes import Bearing, Code, codes_with
from schemas.findings.finding import FINDINGS_BY_NAME, PHRASES
from schemas.kinds import KINDS
from tests.support import ROOT
from transforms.kinds import TRANSFORMS

MAY_IMPORT = {
    "schemas": set(),
    "runfiles": {"schemas"},
    "transforms": {"schemas"},
    "warehouse": {"schemas"},
    "reports": {"schemas", "warehouse"},
    "flows": {"schemas", "runfiles", "transforms", "warehouse", "reports"},
    "crossfloat": {"schemas", "runfiles", "transforms", "warehouse", "reports", "flows"},
}


def imported(package):
    nodes = (
        node
        for path in (ROOT / package).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    )
    names = (
        [node.module] if isinstance(node, ast.ImportFrom) else [each.name for each in node.names]
        for node in nodes
        if isinstance(node, ast.Import | ast.ImportFrom)
    )
    return {name.split(".")[0] for group in names for name in group}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_data_goes_one_way(package):
    assert imported(package) & {*MAY_IMPORT, "tests", "benchmarks"} <= MAY_IMPORT[package] | {package}


def test_transforms_do_no_io():
    assert not imported("transforms") & {"os", "io", "pathlib", "duckdb", "prefect"}


def test_every_kind_has_a_transform_and_a_report():
    assert KINDS.keys() == TRANSFORMS.keys() == _SECTIONS.keys()


def test_the_public_api():
    assert crossfloat.__all__ == [
        "CrossfloatError",
        "RefusedError",
        "Summary",
        "__version__",
        "evaluate",
        "query",
        "run",
    ]


@pytest.mark.parametrize("name", reference.GENERATED)
def test_what_is_generated_is_current(name):
    assert (ROOT / name).read_text(encoding="utf-8") == reference.GENERATED[name](), "run: make reference"


def test_the_manual_s_links_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


def test_the_codes_that_views_give_are_declared():
    views = ROOT / "warehouse" / "views"
    sql = "".join(
        (views / name).read_text(encoding="utf-8") for name in ("findings.sql", "record/approval_blockers.sql")
    )
    given = set(re.findall(r"'(\w+)' as code", sql)) | set(re.findall(r"select .*, '([a-z]+_[a-z_]+)',", sql))
    assert set(codes_with(Bearing.DOUBT)) < given <= {code.stored for code in Code}


def test_findings_name_real_keys_and_their_phrases_no_pressures():
    """A finding keeps the run's unit only for the pressures of its own sentence."""
    for module in pkgutil.iter_modules(findings.__path__):
        importlib.import_module(f"schemas.findings.{module.name}")
    keys = {field.name for kind in KINDS.values() for field in kind.fields}
    keys |= {field.name for fields in sheet_results.BY_KIND.values() for field in fields}
    named = {finding.field for finding in FINDINGS_BY_NAME.values() if finding.field and "{" not in finding.field}
    assert "weight density" in named and named - keys == set()
    assert [phrase.name for phrase in PHRASES.values() if ":p}" in phrase.text] == []
