"""The charts that set a lab's instruments side by side."""

from typing import Any

import altair as alt

from reports.charts import X_TITLE, Y_TITLE
from reports.charts.parts import (
    BLUE,
    INK,
    LEGEND,
    ORANGE,
    SKY,
    TOOLTIP,
    by_series,
    rows,
    y_axis,
)


def _limit_shares() -> Any:
    """Far beyond the limit the scale is squeezed, so that one such standard does not flatten the others."""
    scale = alt.Scale(type="symlog", constant=100, domainMin=0, nice=False, padding=10)
    axis = alt.Axis(values=[0, 25, 50, 100, 200, 500, 1000, 10_000], labelOverlap=True)
    name = alt.Y("label:N", title=None, sort=None, axis=alt.Axis(labelLimit=110))

    def share(field: str) -> alt.X:
        return alt.X(f"{field}:Q", title=Y_TITLE, scale=scale, axis=axis)

    days = ["last measured", "today", "when due"]
    colour = alt.Color("series:N", scale=alt.Scale(domain=days, range=[INK, ORANGE, BLUE]), legend=LEGEND)
    shape = alt.Shape("series:N", scale=alt.Scale(domain=days, range=["diamond", "circle", "square"]), legend=LEGEND)
    bands = rows().transform_calculate(low="max(datum.y - datum.u, 0)", high="datum.y + datum.u")
    return alt.layer(
        bands.mark_rule(color=SKY, strokeWidth=3).encode(share("low"), name, x2="high:Q"),
        rows().mark_rule(color=INK, strokeDash=[6, 4]).encode(share("limit")),
        rows().mark_point(size=70, strokeWidth=2, opacity=1).encode(share("y"), name, colour, shape, tooltip=TOOLTIP),
    )


def _standards() -> Any:
    """Reviews that earlier releases wrote stay in the site, and are drawn with this."""
    name, size = alt.Y("label:N", title=None), alt.X("y:Q", title=Y_TITLE, scale=alt.Scale(padding=14))
    ends = rows().transform_calculate(low="datum.y - datum.u", high="datum.y + datum.u", under="-datum.limit")
    limits = (
        ends.mark_rule(color=INK, strokeDash=[6, 4]).encode(alt.X(f"{side}:Q", title=Y_TITLE))
        for side in ("under", "limit")
    )
    return alt.layer(
        *limits,
        ends.mark_rule(color=BLUE).encode(alt.X("low:Q", title=Y_TITLE), name, x2="high:Q"),
        rows().mark_point(filled=True, size=60, opacity=1, color=BLUE).encode(size, name, tooltip=TOOLTIP),
    )


def _reliability() -> Any:
    year, marks = alt.X("x:O", title=X_TITLE, axis=alt.Axis(labelAngle=0)), by_series()
    return alt.layer(
        rows().mark_rule(color=INK, strokeDash=[6, 4]).encode(y_axis("limit")),
        rows().mark_line(strokeWidth=1.2).encode(year, y_axis(), color=marks["color"].legend(None)),
        rows().mark_point(filled=True, size=60, opacity=1).encode(year, y_axis(), tooltip=TOOLTIP, **marks),
    ).resolve_scale(color="independent", shape="independent")


CHARTS = {
    "limit shares": _limit_shares().properties(height=220),
    "standards": _standards().properties(height=220),
    "reliability": _reliability().properties(height=250),
}
