"""The year in figures: how reliable each model is, and how the uncertainties compare with the CMC."""

from collections.abc import Iterable

from reports.numbers import NOTHING
from reports.section import Chart, Section
from warehouse.database import Database

_MOST_MODELS = 8
_RELIABILITY = """
    select *, concat_ws(' ', manufacturer, model) as make from reliability
    qualify max(calibrations) over (partition by manufacturer, model) >= 5
    order by make, year
"""
_RELIABILITY_COLUMNS = {
    "make": "Model",
    "year": "Year",
    "calibrations": "Calibrations",
    "in_tolerance": "In tolerance",
    "interval_days": "Interval [days]",
    "recommended_interval_days": "Advised [days]",
}
_AGAINST_THE_CMC = """
    with results as (
        select 'Pressure' as quantity, run_id, run_date, calculated_uncertainty_pa / cmc_pa as ratio
        from manometer_points
        union all select 'Pressure', run_id, run_date, calculated_uncertainty_pa / cmc_pa
        from generated_pressure_points
        union all select 'Effective area', run_id, run_date, a0_calculated_uncertainty_m2 / cmc_m2
        from cross_float_results
        union all select 'Mass', run_id, run_date, calculated_uncertainty_kg / cmc_kg from weighing_results
    )
    select quantity, count(distinct run_id), count(distinct run_id) filter (where code = 'cmc_applied'),
        count(distinct run_id) filter (where code = 'outside_scope'), round(min(ratio), 2), round(median(ratio), 2)
    from results left join (select run_id, code from findings) using (run_id)
    where year(run_date) = $year group by quantity order by quantity
"""


def _cells(values: Iterable[object]) -> list[str]:
    return [NOTHING if value is None else str(value) for value in values]


def reliability(database: Database) -> Section:
    """The chart has every year of the commonest models, and the table their latest."""
    title = "Reliability by model"
    if not (years := database.records(_RELIABILITY)):
        return Section(title, lead="No model has five verdicts in one year.")
    latest_years = {year["make"]: year for year in years}.values()
    commonest = sorted(latest_years, key=lambda year: -year["calibrations"])[:_MOST_MODELS]
    makes = {year["make"] for year in commonest}
    points = [
        {"x": str(year["year"]), "y": 100 * year["reliability"], "series": year["make"], "limit": 100 * year["target"]}
        for year in years
        if year["make"] in makes
    ]
    return Section(
        title,
        headings=list(_RELIABILITY_COLUMNS.values()),
        rows=[_cells(year[column] for column in _RELIABILITY_COLUMNS) for year in commonest],
        words=(0,),
        charts=[Chart("reliability", "Year", "In tolerance as found [%]", points)],
        note="Dashed: the lab's target. The advice is by method A3 of NCSLI RP-1.",
    )


def capability(database: Database, year: int, has_scope: bool) -> Section:
    title = "Uncertainties against the CMC"
    if not has_scope:
        return Section(title, lead="The lab's settings hold no accredited scope to compare with.")
    return Section(
        title,
        lead="U is as calculated.",
        headings=["Quantity", "Runs", "Raised to the CMC", "Outside the scope", "Least U / CMC", "Median U / CMC"],
        rows=[_cells(row) for row in database.rows(_AGAINST_THE_CMC, year=year)],
        words=(0,),
    )
