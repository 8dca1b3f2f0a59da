"""The charts. Altair gives each a spec without data, and a page supplies its rows and the titles of its axes."""

import json
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from reports.charts.kept import cached, digest
from reports.section import Chart

X_TITLE, Y_TITLE = "$x", "$y"  # stand for the titles in a spec
_CACHE = Path(__file__).with_name("__pycache__")
_HOME = Path(__file__).parents[2]
_MAY_SHAPE_A_SPEC = ("reports", "schemas", "warehouse")  # all that this package may import


def _build_specs() -> str:
    from reports.charts.specs import build_all  # Altair is slow to load

    return json.dumps(build_all())


def _build_bundle() -> str:
    import vl_convert

    return vl_convert.javascript_bundle()  # type: ignore[call-arg]  # its stub lacks the default


@cache
def _specs_json() -> str:
    sources = sorted(path for package in _MAY_SHAPE_A_SPEC for path in (_HOME / package).rglob("*.py"))
    made_from = f"{version('altair')} {digest(sources)}"
    return cached(_CACHE / "specs.gz", made_from, _build_specs)


def spec_for_print(chart: Chart, width: int) -> dict[str, Any]:
    """Fills a spec. The site's script fills a spec in the same way."""
    text = json.dumps(json.loads(_specs_json())[chart.spec])
    for placeholder, title in ((X_TITLE, chart.x), (Y_TITLE, chart.y)):
        text = text.replace(json.dumps(placeholder), json.dumps(title))
    spec: dict[str, Any] = json.loads(text) | {"width": width, "datasets": {"rows": chart.rows}}
    return spec


@cache
def script() -> str:
    """Vega, Vega-Lite and every spec: one file that all pages share, and that needs no network."""
    made_from = f"{version('vl-convert-python')} {digest([Path(__file__)])}"
    bundle = cached(_CACHE / "bundle.gz", made_from, _build_bundle)
    return f"{bundle}\nwindow.chartSpecs = {_specs_json()};\n"
