"""The charts of one instrument over the years."""

from typing import Any

import altair as alt

from reports.charts.parts import (
    BLUE,
    GREY,
    INK,
    LEGEND,
    ORANGE,
    SKY,
    TOOLTIP,
    by_series,
    colour_by,
    error_bars,
    limit_lines,
    pressure_axis,
    rows,
    time_axis,
    with_ends,
    y_axis,
)


def _mark(label: str, from_top: int) -> Any:
    """A labelled line on a day. Each label has its own height, as a step and an adjustment often share their day."""
    marks = rows("mark").transform_filter(alt.datum.label == label)
    line = marks.mark_rule(color=ORANGE, strokeDash=[2, 3]).encode(time_axis())
    text = marks.mark_text(color=ORANGE, align="right", baseline="top", dx=-8)
    return line + text.encode(time_axis(), y=alt.value(from_top), text="label:N")


def _trend() -> Any:
    ahead = with_ends(rows("ahead"))
    return alt.layer(
        ahead.mark_area(color=SKY, opacity=0.3).encode(time_axis(), y_axis("low"), y2="high:Q"),
        limit_lines(time_axis()),
        _mark("step", from_top=3),
        _mark("adjusted", from_top=17),
        rows("fit").mark_line(color=GREY, strokeWidth=1.5).encode(time_axis(), y_axis(), detail="segment:N"),
        ahead.mark_line(
            color=GREY, strokeWidth=1.5, strokeDash=[3, 3], point=alt.OverlayMarkDef(color=GREY, size=20)
        ).encode(time_axis(), y_axis(), tooltip=TOOLTIP),
        error_bars(rows("value"), time_axis()),
        rows("value")
        .mark_point(filled=True, size=55, opacity=1, color=BLUE)
        .encode(time_axis(), y_axis(), tooltip=TOOLTIP),
    )


def _watch() -> Any:
    states = alt.Scale(domain=["as expected", "suspect"], range=[BLUE, ORANGE])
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


def _checks() -> Any:
    """Each pressure or weight has a colour, which its control limits share. The shape tells how a check went."""
    states = ["passed", "trending", "failed"]
    shape = alt.Shape(
        "series:N",
        scale=alt.Scale(domain=states, range=["circle", "triangle-up", "square"]),
        legend=alt.Legend(title=None, orient="bottom", symbolFillColor=GREY),
    )
    return alt.layer(
        limit_lines(time_axis(), "segment:N"),
        rows("value")
        .mark_point(filled=True, opacity=0.9, stroke=INK)
        .encode(
            time_axis(),
            y_axis(),
            colour_by("label"),
            shape,
            size=alt.when(series="failed").then(alt.value(90)).otherwise(alt.value(36)),
            strokeWidth=alt.when(series="failed").then(alt.value(1.5)).otherwise(alt.value(0)),
            tooltip=TOOLTIP,
        ),
        rows("control limit")
        .mark_line(strokeWidth=1, opacity=0.6)
        .encode(time_axis(), y_axis(), colour_by("label"), detail="segment:N"),
        # The control limits in a review that an earlier release wrote.
        rows("fit").mark_line(color=GREY, strokeWidth=1.2).encode(time_axis(), y_axis(), detail="segment:N"),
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
    "watch": _watch().properties(height=250),
    "checks": _checks().properties(height=290),
    "weights": _weights().properties(height=270),
    "curves": _curves().properties(height=330),
}
