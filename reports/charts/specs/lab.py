"""The charts that set a lab's instruments side by side."""

from typing import Any

import altair as alt

from reports.charts import X_TITLE, Y_TITLE
from reports.charts.parts import (
    BLUE,
    INK,
    TOOLTIP,
    by_series,
    rows,
    y_axis,
)


def _standards() -> Any:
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
    "standards": _standards().properties(height=220),
    "reliability": _reliability().properties(height=250),
}
