"""Each module here has `CHARTS`: Altair charts by name, each with its height. To add a chart, add it to one."""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any

import altair as alt

from reports.charts.parts import INK


def _in_our_style(chart: Any) -> Any:
    return (
        chart.properties(width="container", autosize=alt.AutoSizeParams(type="fit", contains="padding"))
        .configure_axis(
            gridColor="#e8ebee",
            domainColor="#b8c0c8",
            tickColor="#b8c0c8",
            labelColor=INK,
            titleColor=INK,
            titleFontWeight="normal",
            labelFontSize=11,
            titleFontSize=12,
        )
        .configure_view(stroke=None)
    )


def build_all() -> dict[str, dict[str, Any]]:
    """Returns the Vega-Lite specs by name."""
    specs = {}
    with alt.theme.enable("default"):  # a program that calls crossfloat may have chosen another
        for module in iter_modules(__path__, prefix=f"{__name__}."):
            for name, chart in import_module(module.name).CHARTS.items():
                if name in specs:
                    raise ValueError(f'two charts are named "{name}"')
                specs[name] = _in_our_style(chart).to_dict()
    return specs
