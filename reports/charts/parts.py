"""The colours, axes and layers that the charts share.

A chart's rows have `x` and `y`, and perhaps `u` (the half-width of a bar or a band), `limit`, `series` and `role`.
On the site, a point's tooltip ends with its `more`, and leads to its `page`.
"""

from typing import Any

import altair as alt

from reports.charts import X_TITLE, Y_TITLE

# Okabe and Ito's colours, which stay apart in every kind of colour blindness.
BLUE, ORANGE, PURPLE, SKY, INK, GREY = "#0072b2", "#d55e00", "#cc79a7", "#56b4e9", "#22282e", "#6b7580"
_PALETTE = [BLUE, ORANGE, PURPLE, SKY, "#e69f00", INK]
# Seven shapes make 42 pairs with the six colours.
_SHAPES = ["circle", "square", "triangle-up", "diamond", "triangle-down", "cross", "triangle-left"]
LEGEND = alt.Legend(title=None, orient="top")
TOOLTIP = alt.Tooltip("tip:N")  # the site's script words it, with units and rounded to U


def rows(*roles: str) -> Any:
    """Begins a layer, with all of the chart's rows or with those that have one of these roles."""
    chart = alt.Chart(alt.NamedData("rows"))
    return chart.transform_filter(alt.FieldOneOfPredicate(field="role", oneOf=list(roles))) if roles else chart


def y_axis(field: str = "y") -> alt.Y:
    return alt.Y(f"{field}:Q", title=Y_TITLE, scale=alt.Scale(zero=False, padding=14), axis=alt.Axis(tickCount=6))


def pressure_axis() -> alt.X:
    return alt.X("x:Q", title=X_TITLE, scale=alt.Scale(zero=False, padding=14, nice=False), axis=alt.Axis(tickCount=8))


def time_axis() -> alt.X:
    shown = "utcdate(datum.value) > 1 ? '%Y-%m-%d' : utcmonth(datum.value) ? '%Y-%m' : '%Y'"
    axis = alt.Axis(tickCount=8, grid=False, labelExpr=f"utcFormat(datum.value, {shown})", labelSeparation=8)
    return alt.X("x:T", title=X_TITLE, scale=alt.Scale(type="utc", padding=16), axis=axis)


def with_ends(layer: Any) -> Any:
    """Adds the fields `low` and `high`, which lie `u` below and above `y`."""
    return layer.transform_calculate(low="datum.y - datum.u", high="datum.y + datum.u")


def error_bars(layer: Any, x: alt.X) -> Any:
    ends = with_ends(layer.transform_filter("isValid(datum.u)"))
    return ends.mark_rule(color=BLUE, opacity=0.7).encode(x, y_axis("low"), y2="high:Q")


def limit_lines(x: alt.X, *broken_by: str) -> Any:
    """Draws a dashed line at plus and at minus `limit`. It is broken where one of these fields changes."""
    limited = rows().transform_filter("isValid(datum.limit)")
    return (
        limited.transform_calculate(upper="datum.limit", lower="-datum.limit")
        .transform_fold(["upper", "lower"], as_=["side", "edge"])
        .mark_line(color=INK, strokeDash=[6, 4], strokeWidth=1)
        .encode(x, y_axis("edge"), detail=["side:N", *broken_by])
    )


def zero_line() -> Any:
    return rows().transform_sample(1).transform_calculate(zero="0").mark_rule(color=GREY).encode(y_axis("zero"))


def colour_by(field: str) -> alt.Color:
    return alt.Color(f"{field}:N", scale=alt.Scale(range=_PALETTE), legend=LEGEND, sort=None)


def by_series() -> dict[str, Any]:
    """Gives each series a colour and a shape."""
    return {
        "color": colour_by("series"),
        "shape": alt.Shape("series:N", scale=alt.Scale(range=_SHAPES), legend=LEGEND, sort=None),
    }
