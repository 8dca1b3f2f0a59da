"""The charts of one instrument over the years."""

from typing import Any

import altair as alt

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
    time_axis,
    with_ends,
    y_axis,
)


def _trend() -> Any:
    ahead = with_ends(rows("ahead"))
    marks = rows("mark")
    return alt.layer(
        ahead.mark_area(color=SKY, opacity=0.3).encode(time_axis(), y_axis("low"), y2="high:Q"),
        limit_lines(time_axis()),
        marks.mark_rule(color=ORANGE, strokeDash=[2, 3]).encode(time_axis()),
        marks.mark_text(color=ORANGE, align="right", baseline="top", dx=-5).encode(
            time_axis(), y=alt.value(3), text="label:N"
        ),
        rows("fit").mark_line(color=GREY, strokeWidth=1.5).encode(time_axis(), y_axis(), detail="segment:N"),
        ahead.mark_line(
            color=GREY, strokeWidth=1.5, strokeDash=[3, 3], point=alt.OverlayMarkDef(color=GREY, size=20)
        ).encode(time_axis(), y_axis(), tooltip=TOOLTIP),
        error_bars(rows("value"), time_axis()),
        rows("value")
        .mark_point(filled=True, size=55, opacity=1, color=BLUE)
        .encode(time_axis(), y_axis(), tooltip=TOOLTIP),
    )


def _control(colours: dict[str, str]) -> Any:
    states = alt.Scale(domain=list(colours), range=list(colours.values()))
    return alt.layer(
        limit_lines(time_axis(), "segment:N"),
        rows("fit").mark_line(color=GREY, strokeWidth=1.2).encode(time_axis(), y_axis(), detail="segment:N"),
        rows("value")
        .mark_point(filled=True, size=25, opacity=0.8)
        .encode(
            time_axis(),
            y_axis(),
            color=alt.Color("series:N", scale=states, legend=LEGEND),
            tooltip=TOOLTIP,
        ),
    )


def _weights() -> Any:
    return alt.layer(
        rows().mark_line(color=GREY, strokeWidth=0.7).encode(time_axis(), y_axis(), detail="series:N"),
        rows()
        .mark_point(filled=True, size=55, opacity=1)
        .encode(time_axis(), y_axis(), tooltip=TOOLTIP, **by_series()),
    )


def _curves() -> Any:
    age = alt.Color(
        "series:O",
        scale=alt.Scale(scheme=alt.SchemeParams("viridis", extent=[0.9, 0])),
        legend=alt.Legend(title=None, orient="top", columns=4),
    )
    return alt.layer(
        limit_lines(pressure_axis()),
        rows().mark_line(strokeWidth=1.5).encode(pressure_axis(), y_axis(), color=age),
        rows()
        .mark_point(filled=True, size=22, opacity=1)
        .encode(pressure_axis(), y_axis(), color=age, tooltip=TOOLTIP),
    )


CHARTS = {
    "trend": _trend().properties(height=250),
    "watch": _control({"as expected": BLUE, "suspect": ORANGE}).properties(height=250),
    "checks": _control({"passed": BLUE, "trending": PURPLE, "failed": ORANGE}).properties(height=250),
    "weights": _weights().properties(height=270),
    "curves": _curves().properties(height=330),
}
