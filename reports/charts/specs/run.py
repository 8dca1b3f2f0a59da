"""The charts of one run's results."""

from typing import Any

import altair as alt

from reports.charts import X_TITLE
from reports.charts.parts import (
    BLUE,
    GREY,
    LEGEND,
    ORANGE,
    PURPLE,
    SKY,
    TOOLTIP,
    by_series,
    error_bars,
    limit_lines,
    pressure_axis,
    rows,
    y_axis,
    zero_line,
)


def _deviation() -> Any:
    mean = rows().transform_filter("datum.series == 'mean'")
    directions = ["mean", "up", "down"]
    color = alt.Color("series:N", scale=alt.Scale(domain=directions, range=[BLUE, ORANGE, PURPLE]), legend=LEGEND)
    shape = alt.Shape(
        "series:N", scale=alt.Scale(domain=directions, range=["circle", "triangle-up", "triangle-down"]), legend=LEGEND
    )
    return alt.layer(
        mean.transform_calculate(low="-datum.span")
        .mark_area(color=SKY, opacity=0.15)
        .encode(pressure_axis(), y_axis("low"), y2="span:Q"),
        limit_lines(pressure_axis()),
        error_bars(mean, pressure_axis()),
        mean.mark_line(color=BLUE, strokeWidth=1.5).encode(pressure_axis(), y_axis()),
        rows()
        .mark_point(filled=True, size=45, opacity=1)
        .encode(pressure_axis(), y_axis(), color=color, shape=shape, tooltip=TOOLTIP),
    )


def _points_by_series() -> Any:
    return (
        rows()
        .mark_point(filled=True, size=45, opacity=0.9)
        .encode(pressure_axis(), y_axis(), tooltip=TOOLTIP, **by_series())
    )


def _budget() -> Any:
    return (
        rows()
        .mark_bar(color=BLUE)
        .encode(
            alt.X("x:Q", title=X_TITLE, axis=alt.Axis(tickCount=5, format="~g")),
            alt.Y("label:N", title=None, sort="-x", axis=alt.Axis(labelLimit=220)),
            tooltip=TOOLTIP,
        )
    )


def _differences() -> Any:
    points = (
        rows()
        .mark_point(filled=True, size=55, opacity=1, color=BLUE)
        .encode(pressure_axis(), y_axis(), tooltip=TOOLTIP)
    )
    return alt.layer(zero_line(), limit_lines(pressure_axis()), error_bars(rows(), pressure_axis()), points)


def _area() -> Any:
    return alt.layer(rows().mark_line(color=GREY).encode(pressure_axis(), y_axis("fit")), _points_by_series())


def _residuals() -> Any:
    return alt.layer(zero_line(), _points_by_series())


def _samples() -> Any:
    color = alt.Color("series:N", scale=alt.Scale(domain=["used", "not used"], range=[BLUE, ORANGE]), legend=LEGEND)
    return rows().mark_circle(size=16, opacity=0.9).encode(pressure_axis(), y_axis(), color=color, tooltip=TOOLTIP)


def _log() -> Any:
    return alt.layer(rows().mark_line(color=GREY, strokeWidth=0.7).encode(pressure_axis(), y_axis()), _samples())


CHARTS = {
    "deviation": _deviation().properties(height=310),
    "differences": _differences().properties(height=250),
    "area": _area().properties(height=280),
    "residuals": _residuals().properties(height=200),
    "log": _log().properties(height=260),
    "settling": alt.layer(zero_line(), _samples()).properties(height=240),
    "budget": _budget().properties(height=200),
}
