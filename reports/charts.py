"""The Altair charts. Each spec is built once, and a page supplies its data and the titles of its axes."""

import json
from functools import cache
from typing import Any

import altair as alt
import vl_convert

from reports.section import Chart

# Okabe and Ito's colours, which stay apart in every kind of colour blindness.
BLUE, ORANGE, PURPLE, SKY, INK, GREY = "#0072b2", "#d55e00", "#cc79a7", "#56b4e9", "#22282e", "#6b7580"
_PALETTE = [BLUE, ORANGE, PURPLE, SKY, "#e69f00", INK]
_SHAPES = [
    "circle",
    "square",
    "triangle-up",
    "diamond",
    "triangle-down",
    "cross",
    "triangle-left",
]  # 42 pairs with the colours
_X, _Y = "$x", "$y"  # stand for the titles
_FREE = alt.Scale(zero=False, padding=14)
_LEGEND = alt.Legend(title=None, orient="top")


def _base(*roles: str) -> Any:
    chart = alt.Chart(alt.NamedData("rows"))
    return chart.transform_filter(alt.FieldOneOfPredicate(field="role", oneOf=list(roles))) if roles else chart


def _y(field: str = "y") -> alt.Y:
    return alt.Y(f"{field}:Q", title=_Y, scale=_FREE, axis=alt.Axis(tickCount=6))


def _pressure() -> alt.X:
    return alt.X("x:Q", title=_X, scale=alt.Scale(zero=False, padding=14, nice=False), axis=alt.Axis(tickCount=8))


def _time() -> alt.X:
    shown = "utcdate(datum.value) > 1 ? '%Y-%m-%d' : utcmonth(datum.value) ? '%Y-%m' : '%Y'"
    axis = alt.Axis(tickCount=8, grid=False, labelExpr=f"utcFormat(datum.value, {shown})", labelSeparation=8)
    return alt.X("x:T", title=_X, scale=alt.Scale(type="utc", padding=16), axis=axis)


_TIP = alt.Tooltip("tip:N")  # the site's script words it, with units and rounded to U


def _bars(chart: Any, x: alt.X, color: str = BLUE) -> Any:
    ends = chart.transform_filter("isValid(datum.u)").transform_calculate(
        low="datum.y - datum.u", high="datum.y + datum.u"
    )
    return ends.mark_rule(color=color, opacity=0.7).encode(x, _y("low"), y2="high:Q")


def _limits(x: alt.X, *detail: str) -> Any:
    both = (
        _base().transform_filter("isValid(datum.limit)").transform_calculate(upper="datum.limit", lower="-datum.limit")
    )
    return (
        both.transform_fold(["upper", "lower"], as_=["side", "edge"])
        .mark_line(color=INK, strokeDash=[6, 4], strokeWidth=1)
        .encode(x, _y("edge"), detail=list(detail or ["side:N"]))
    )


def _by_series() -> dict[str, Any]:
    return {
        "color": alt.Color("series:N", scale=alt.Scale(range=_PALETTE), legend=_LEGEND, sort=None),
        "shape": alt.Shape("series:N", scale=alt.Scale(range=_SHAPES), legend=_LEGEND, sort=None),
    }


def _trend() -> Any:
    ahead = _base("ahead").transform_calculate(low="datum.y - datum.u", high="datum.y + datum.u")
    marks = _base("mark")
    return alt.layer(
        ahead.mark_area(color=SKY, opacity=0.3).encode(_time(), _y("low"), y2="high:Q"),
        _limits(_time()),
        marks.mark_rule(color=ORANGE, strokeDash=[2, 3]).encode(_time()),
        marks.mark_text(color=ORANGE, align="right", baseline="top", dx=-5).encode(
            _time(), y=alt.value(3), text="label:N"
        ),
        _base("fit").mark_line(color=GREY, strokeWidth=1.5).encode(_time(), _y(), detail="segment:N"),
        ahead.mark_line(
            color=GREY, strokeWidth=1.5, strokeDash=[3, 3], point=alt.OverlayMarkDef(color=GREY, size=20)
        ).encode(_time(), _y(), tooltip=_TIP),
        _bars(_base("value"), _time()),
        _base("value").mark_point(filled=True, size=55, opacity=1, color=BLUE).encode(_time(), _y(), tooltip=_TIP),
    )


def _control(*states_in_words: str) -> Any:
    states = alt.Scale(domain=list(states_in_words), range=[BLUE, ORANGE])
    return alt.layer(
        _limits(_time(), "side:N", "segment:N"),
        _base("fit").mark_line(color=GREY, strokeWidth=1.2).encode(_time(), _y(), detail="segment:N"),
        _base("value")
        .mark_point(filled=True, size=25, opacity=0.8)
        .encode(
            _time(),
            _y(),
            color=alt.Color("series:N", scale=states, legend=_LEGEND),
            tooltip=_TIP,
        ),
    )


def _weights() -> Any:
    return alt.layer(
        _base().mark_line(color=GREY, strokeWidth=0.7).encode(_time(), _y(), detail="series:N"),
        _base().mark_point(filled=True, size=55, opacity=1).encode(_time(), _y(), tooltip=_TIP, **_by_series()),
    )


def _curves() -> Any:
    age = alt.Color(
        "series:O",
        scale=alt.Scale(scheme=alt.SchemeParams("viridis", extent=[0.9, 0])),
        legend=alt.Legend(title=None, orient="top", columns=4),
    )
    return alt.layer(
        _limits(_pressure()),
        _base().mark_line(strokeWidth=1.5).encode(_pressure(), _y(), color=age),
        _base().mark_point(filled=True, size=22, opacity=1).encode(_pressure(), _y(), color=age, tooltip=_TIP),
    )


def _deviation() -> Any:
    mean = _base().transform_filter("datum.series == 'mean'")
    directions = ["mean", "up", "down"]
    color = alt.Color("series:N", scale=alt.Scale(domain=directions, range=[BLUE, ORANGE, PURPLE]), legend=_LEGEND)
    shape = alt.Shape(
        "series:N", scale=alt.Scale(domain=directions, range=["circle", "triangle-up", "triangle-down"]), legend=_LEGEND
    )
    return alt.layer(
        mean.transform_calculate(low="-datum.span")
        .mark_area(color=SKY, opacity=0.15)
        .encode(_pressure(), _y("low"), y2="span:Q"),
        _limits(_pressure()),
        _bars(mean, _pressure()),
        mean.mark_line(color=BLUE, strokeWidth=1.5).encode(_pressure(), _y()),
        _base()
        .mark_point(filled=True, size=45, opacity=1)
        .encode(_pressure(), _y(), color=color, shape=shape, tooltip=_TIP),
    )


def _zero() -> Any:
    return _base().transform_sample(1).transform_calculate(zero="0").mark_rule(color=GREY).encode(_y("zero"))


def _scatter() -> Any:
    return _base().mark_point(filled=True, size=45, opacity=0.9).encode(_pressure(), _y(), tooltip=_TIP, **_by_series())


def _standards() -> Any:
    name, size = alt.Y("label:N", title=None), alt.X("y:Q", title=_Y, scale=alt.Scale(padding=14))
    ends = _base().transform_calculate(low="datum.y - datum.u", high="datum.y + datum.u", under="-datum.limit")
    limits = (
        ends.mark_rule(color=INK, strokeDash=[6, 4]).encode(alt.X(f"{side}:Q", title=_Y)) for side in ("under", "limit")
    )
    return alt.layer(
        *limits,
        ends.mark_rule(color=BLUE).encode(alt.X("low:Q", title=_Y), name, x2="high:Q"),
        _base().mark_point(filled=True, size=60, opacity=1, color=BLUE).encode(size, name, tooltip=_TIP),
    )


def _reliability() -> Any:
    year, marks = alt.X("x:O", title=_X, axis=alt.Axis(labelAngle=0)), _by_series()
    return alt.layer(
        _base().mark_rule(color=INK, strokeDash=[6, 4]).encode(_y("limit")),
        _base().mark_line(strokeWidth=1.2).encode(year, _y(), color=marks["color"].legend(None)),
        _base().mark_point(filled=True, size=60, opacity=1).encode(year, _y(), tooltip=_TIP, **marks),
    ).resolve_scale(color="independent", shape="independent")


def _budget() -> Any:
    return (
        _base()
        .mark_bar(color=BLUE)
        .encode(
            alt.X("x:Q", title=_X, axis=alt.Axis(tickCount=5, format="~g")),
            alt.Y("label:N", title=None, sort="-x", axis=alt.Axis(labelLimit=220)),
            tooltip=[alt.Tooltip("label:N", title="Component"), alt.Tooltip("x:Q", title=_X, format=".2~g")],
        )
    )


@cache
def specs() -> dict[str, dict[str, Any]]:
    points = _base().mark_point(filled=True, size=55, opacity=1, color=BLUE).encode(_pressure(), _y(), tooltip=_TIP)
    charts = {
        "trend": (_trend(), 250),
        "watch": (_control("as expected", "suspect"), 250),
        "checks": (_control("passed", "failed"), 250),
        "standards": (_standards(), 220),
        "reliability": (_reliability(), 250),
        "weights": (_weights(), 270),
        "curves": (_curves(), 330),
        "deviation": (_deviation(), 310),
        "differences": (alt.layer(_zero(), _limits(_pressure()), _bars(_base(), _pressure()), points), 250),
        "area": (alt.layer(_base().mark_line(color=GREY).encode(_pressure(), _y("fit")), _scatter()), 280),
        "residuals": (alt.layer(_zero(), _scatter()), 200),
        "budget": (_budget(), 200),
    }
    return {
        name: chart.properties(
            width="container",
            height=height,
            autosize=alt.AutoSizeParams(type="fit", contains="padding"),
        )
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
        .to_dict()
        for name, (chart, height) in charts.items()
    }


def svg(chart: Chart, width: int = 620) -> str:
    """Fills a spec for print. The site's script fills a spec in the same way."""
    text = json.dumps(specs()[chart.spec])
    for mark, title in ((_X, chart.x), (_Y, chart.y)):
        text = text.replace(json.dumps(mark), json.dumps(title))
    return vl_convert.vegalite_to_svg(json.loads(text) | {"width": width, "datasets": {"rows": chart.rows}})


def script() -> str:
    """Vega, Vega-Lite and every spec: one file that all pages share, and that needs no network."""
    bundle = vl_convert.javascript_bundle()  # type: ignore[call-arg]  # its stub lacks the default
    return f"{bundle}\nwindow.chartSpecs = {json.dumps(specs())};\n"
