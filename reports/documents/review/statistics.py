"""The year in figures: how reliable each model is, and how the uncertainties compare with the CMC."""

from collections.abc import Iterable

from reports.numbers import NOTHING, fixed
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
_FAILURES = "select count(*) from record.as_found where not in_tolerance and year(run_date) = $year"
AGAINST_THE_CMC = """
    with results as (
        select 'Pressure' as quantity, run_id, run_date, calculated_uncertainty_pa as calculated,
            uncertainty_pa as reported, cmc_pa as cmc
        from manometer_points
        union all select 'Pressure', run_id, run_date, calculated_uncertainty_pa, uncertainty_pa, cmc_pa
        from generated_pressure_points
        union all select 'Effective area', run_id, run_date, a0_calculated_uncertainty_m2, a0_uncertainty_m2, cmc_m2
        from cross_float_results
        union all select 'Mass', run_id, run_date, calculated_uncertainty_kg, uncertainty_kg, cmc_kg
        from weighing_results
    )
    select quantity, count(distinct run_id) as runs,
        count(distinct run_id) filter (where calculated < cmc and reported <= cmc) as raised_to_the_cmc,
        count(distinct run_id) filter (where calculated < cmc and reported > cmc) as raised_to_a_higher_floor,
        count(distinct run_id) filter (where is_outside) as outside_the_scope,
        min(calculated / cmc) as least_calculated_ratio,
        median(calculated / cmc) as median_calculated_ratio,
        min(reported / cmc) as least_reported_ratio
    from results
    left join (select distinct run_id, true as is_outside from findings where code = 'outside_scope') using (run_id)
    where year(run_date) = $year group by quantity order by quantity
"""
_COUNTS = {
    "runs": "Runs",
    "raised_to_the_cmc": "Raised to the CMC",
    "raised_to_a_higher_floor": "Raised to a higher floor",
    "outside_the_scope": "Outside the scope",
}
_RATIOS = {
    "least_calculated_ratio": "Least calculated",
    "median_calculated_ratio": "Median calculated",
    "least_reported_ratio": "Least reported",
}


def _cells(values: Iterable[object]) -> list[str]:
    return [NOTHING if value is None else str(value) for value in values]


def reliability(database: Database, year: int) -> Section:
    """The chart has every year of the commonest models, and the table their latest."""
    title = "Reliability by model"
    if not (rows := database.records(_RELIABILITY)):
        return Section(title, lead="No model has five verdicts in one year.")
    latest_years = {row["make"]: row for row in rows}.values()
    commonest = sorted(latest_years, key=lambda row: -row["calibrations"])[:_MOST_MODELS]
    makes = {row["make"] for row in commonest}
    points = [
        {"x": str(row["year"]), "y": 100 * row["reliability"], "series": row["make"], "limit": 100 * row["target"]}
        for row in rows
        if row["make"] in makes
    ]
    note = "Dashed: the lab's target. The advice is by method A3 of NCSLI RP-1."
    failures = database.value(_FAILURES, year=year)
    in_the_table = sum(row["calibrations"] - row["in_tolerance"] for row in commonest if row["year"] == year)
    if in_the_table < failures:
        note += (
            f" Found out of tolerance in {year}, the lab's own included: {failures}; in this table: {in_the_table}."
            " It leaves out rare models, and instruments without one."
        )
    return Section(
        title,
        headings=list(_RELIABILITY_COLUMNS.values()),
        rows=[_cells(row[column] for column in _RELIABILITY_COLUMNS) for row in commonest],
        words=(0,),
        charts=[Chart("reliability", "Year", "In tolerance as found [%]", points)],
        note=note,
    )


def capability(database: Database, year: int, has_scope: bool) -> Section:
    title = "Uncertainties against the CMC"
    if not has_scope:
        return Section(title, lead="The lab's settings hold no accredited scope to compare with.")
    rows = [
        [row["quantity"], *_cells(row[name] for name in _COUNTS), *(fixed(row[name], 2) for name in _RATIOS)]
        for row in database.records(AGAINST_THE_CMC, year=year)
    ]
    return Section(
        title,
        lead="A calculated U that is below the CMC is never reported. It is raised to the CMC, unless the guide's "
        "or the lab's floor is higher still. So the least calculated U / CMC can be below 1 although no run was "
        "raised to the CMC.",
        headings=["Quantity", *_COUNTS.values(), *(f"{name} U / CMC" for name in _RATIOS.values())],
        rows=rows,
        words=(0,),
    )
