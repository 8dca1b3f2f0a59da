"""A gauge's hysteresis and repeatability over the years."""

from reports.numbers import significant
from reports.section import Chart, Row, Section

_COLUMNS = {"hysteresis": "hysteresis_pa", "repeatability": "repeatability_pa"}


def hysteresis_section(runs: list[Row]) -> Section:
    """`runs` are the gauge's rows of the view `hysteresis_and_repeatability`, in the order of time."""
    points: list[Row] = []
    sentences = []
    for name, column in _COLUMNS.items():
        values = [
            {"x": str(run["run_date"]), "y": 100 * run[column] / run["span_pa"], "series": name}
            for run in runs
            if run[column] is not None
        ]
        if len(values) > 1:
            first, last = values[0], values[-1]
            sentences.append(
                f"Its {name} was {significant(first['y'])} % FS on {first['x']}, "
                f"and {significant(last['y'])} % FS on {last['x']}."
            )
            points += values
    return Section(
        "Hysteresis and repeatability",
        lead=" ".join(sentences),
        charts=[Chart("weights", "Date", "Largest in the run [% FS]", points)] if points else [],
    )
