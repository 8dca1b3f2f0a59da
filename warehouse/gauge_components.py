"""The part of views/uncertainty_budgets.sql that follows from the components in schemas/gauge_budget.py."""

from schemas.gauge_budget import COMPONENTS, OUTPUT
from warehouse.database import quoted


def gauge_components_sql() -> str:
    """Gives a select list that turns a row of `manometer_points` into a row for each component."""
    listed = [component for component in COMPONENTS if component is not OUTPUT]
    # DuckDB reads a number with an exponent as a double, and any other as a decimal.
    columns = {
        "component": [quoted(component.name) for component in listed],
        "distribution": [quoted(component.measure.distribution) for component in listed],
        "standard_uncertainty": [f"{component.column.name} / {component.measure.divisor!r}e0" for component in listed],
        "sensitivity": [f"{component.sensitivity!r}e0" for component in listed],
    }
    return ",\n".join(f"unnest([{', '.join(values)}]) as {name}" for name, values in columns.items())
