"""The lab's standards side by side: which is nearest its limit?"""

from reports.numbers import NOTHING, fixed
from reports.section import Chart, Row, Section, instrument_link
from reports.trend import probability_text, subject
from reports.verdicts import Flagged
from warehouse.database import Database

# Where `instruments` withholds its probabilities, the forecast behind them is not shown either.
_STANDARDS = """
    with shown as (
        select instrument, calibrations, due_status, out_of_tolerance_today, recommended_interval_months,
            recommendation, instruments.next_due_date, shares.quantity, shares.item, shares.behaviour,
            measured_share,
            if(out_of_tolerance_today is null, null, shares.share_today) as share_today,
            if(out_of_tolerance_today is null, null, shares.share_when_due) as share_when_due,
            band_when_due, shares.last_date, shares.next_due_date as quantity_due_date,
            (select today from record.today) as today
        from instruments left join record.limit_shares as shares using (instrument)
        where role = 'standard' and not retired
    )
    select *, greatest(measured_share, share_today, share_when_due) as largest_share from shown
    order by largest_share desc nulls last, instrument
"""
_MOST_DRAWN = 20
_KEY = (
    "Each standard is shown by the quantity that comes nearest its permissible error, which is 100 %. For a deviation "
    "that limit is on its size; for an area, a mass or a ratio it is on the change since the latest calibration. "
    "Today and the due date are forecasts, and the bar and the ± are the 95 % band for the next result."
)


def _percent(share: float | None) -> str:
    return NOTHING if share is None else fixed(100 * share, 0)


def _chart_rows(standard: Row) -> list[Row]:
    rows = []
    for series, share, day, band in (
        ("last measured", standard["measured_share"], standard["last_date"], None),
        ("today", standard["share_today"], standard["today"], None),
        ("when due", standard["share_when_due"], standard["quantity_due_date"], standard["band_when_due"]),
    ):
        if share is not None:
            row = {"label": standard["instrument"], "series": series, "x": str(day), "y": round(100 * share)}
            rows.append(row | {"u": band and round(100 * band), "limit": 100})
    return rows


def _remark(standard: Row) -> str:
    remarks = []
    if not standard["calibrations"]:
        remarks.append("no calibration on record")
    elif not standard["quantity"]:
        remarks.append("no permissible error")
    elif standard["recommended_interval_months"] is None:
        remarks.append(standard["recommendation"])
    elif standard["share_today"] is None:
        remarks.append("too little history for a forecast")
    elif standard["behaviour"] == "a step or a wrong value" and (standard["measured_share"] or 0) > 1:
        remarks.append("the forecast allows that its last value may be wrong")
    if standard["due_status"] != "overdue":
        return "; ".join(remarks)
    if (risk := standard["out_of_tolerance_today"]) is not None:
        remarks.append(f"the risk that it is out of tolerance today is {probability_text(risk)}")
    return Flagged("; ".join(["overdue", *remarks]))


def _cells(standard: Row) -> list[str]:
    when_due = _percent(standard["share_when_due"])
    if standard["share_when_due"] is not None:
        when_due += f" ± {_percent(standard['band_when_due'])}"
    return [
        instrument_link(standard["instrument"]),
        subject(standard) if standard["quantity"] else NOTHING,
        _percent(standard["measured_share"]),
        _percent(standard["share_today"]),
        when_due,
        str(standard["next_due_date"] or NOTHING),
        _remark(standard),
    ]


def _lead(nearest: Row) -> str:
    name, share = nearest["instrument"], nearest["largest_share"]
    verb = "was measured at" if share == nearest["measured_share"] else "is forecast to reach"
    opening = f"{name} is furthest beyond its limit" if share > 1 else f"{name} is nearest its limit"
    return f"{opening}: its {subject(nearest)} {verb} {_percent(share)} % of the permissible error."


def side_by_side(database: Database) -> Section:
    standards = database.records(_STANDARDS)
    section = Section(
        "The standards",
        headings=["Standard", "Quantity", "Last measured [%]", "Today [%]", "When due [%]", "Due", "Remark"],
        rows=[_cells(standard) for standard in standards],
        words=(0, 1, 6),
    )
    if drawn := [standard for standard in standards if standard["largest_share"] is not None][:_MOST_DRAWN]:
        rows = [row for standard in drawn for row in _chart_rows(standard)]
        section.charts = [Chart("limit shares", "Standard", "Share of the permissible error [%]", rows)]
        section.lead, section.note = _lead(drawn[0]), _KEY
    return section.without_empty_columns(NOTHING)
