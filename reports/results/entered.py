"""The tables of what is entered, not measured: certificates and earlier history."""

from itertools import groupby
from operator import itemgetter

from reports.numbers import NOTHING, fixed, in_unit, matched, significant, unit_text, with_uncertainty
from reports.results.points import by_point
from reports.section import Row, RunData, Section, instrument_link

# The unit in which people read a tracked value, and its size, by SI unit.
_READ_IN = {"m2": ("mm²", 1e-6), "kg": ("g", 1e-3), "1/Pa": ("/MPa", 1e-6), "A": ("mA", 1e-3), "V/V": ("mV/V", 1e-3)}


def readable_unit(si: str, pressure_unit: str, pressure_size: float) -> tuple[str, float]:
    """The unit to show a tracked value in, and its size."""
    if si in _READ_IN:
        return _READ_IN[si]
    if si.endswith("/Pa"):
        signal, size = readable_unit(si.removesuffix("/Pa").strip("()"), "", 1.0)
        numerator = f"({signal})" if "/" in signal else signal
        return f"{numerator}/{pressure_unit}", size / pressure_size
    return (pressure_unit, pressure_size) if si == "Pa" else (unit_text(si), 1.0)


def unit_of_items(rows: list[Row]) -> tuple[str, float]:
    """Reads the unit of pressure, and its size, from a deviation's item such as "10 bar"."""
    for row in rows:
        if row["quantity"] == "deviation" and row["nominal_pressure_pa"]:
            number, _, unit = row["item"].partition(" ")
            return unit_text(unit), row["nominal_pressure_pa"] / float(number)
    return "kPa", 1e3


def _certificate_facts(data: RunData) -> list[tuple[str, str]]:
    stated = data["certificates"][0]
    labels = {"certificate_number": "Number", "issued_by": "Issued by", "valid_until": "Valid until"}
    facts = [(label, str(stated[column])) for column, label in labels.items() if stated[column]]
    for label, value, uncertainty, si in (
        ("Effective area A₀", stated["effective_area_m2"], stated["effective_area_uncertainty_m2"], "m2"),
        ("Distortion coefficient λ", stated["lambda_per_pa"], stated["lambda_uncertainty_per_pa"], "1/Pa"),
        ("Tare pressure", stated["tare_pressure_pa"], stated["tare_pressure_uncertainty_pa"], "Pa"),
        ("Dividing ratio", stated["dividing_ratio"], stated["dividing_ratio_uncertainty"], "1"),
    ):
        if value is not None:
            unit, size = readable_unit(si, data.unit, data.size)
            facts.append((label, with_uncertainty(value / size, in_unit(uncertainty, size), unit)))
    if stated["has_piston"]:
        expansion = significant(stated["thermal_expansion_per_k"], 3)
        facts.append(("Thermal expansion", f"{expansion} /K from {stated['reference_temperature_c']:g} °C"))
    return facts


def _certified_weights(data: RunData) -> Section:
    rows = []
    for weight in by_point(data["certificate_weights"]):
        show_grams = matched(weight["uncertainty_kg"], 1e-3)
        rows.append(
            [
                weight["weight"],
                weight["mass_basis"] or "",
                show_grams(weight["stated_mass_kg"]),
                show_grams(weight["uncertainty_kg"]),
                fixed(in_unit(weight["marked_pressure_pa"], data.size), None),
                fixed(weight["density_kg_m3"], 0),
            ]
        )
    headings = ["Weight", "Basis", "Mass [g]", "U [g]", f"Marked [{data.unit}]", "Density [kg/m³]"]
    return Section("Weights", headings=headings, rows=rows, words=(0, 1)).without_empty_columns(NOTHING)


def _certified_deviations(data: RunData) -> Section:
    rows = []
    for point in sorted(data["certificate_points"], key=itemgetter("reference_pressure_pa")):
        show = matched(point["uncertainty_pa"], data.size)
        pressure = fixed(point["reference_pressure_pa"] / data.size, None)
        rows.append([pressure, show(point["deviation_pa"], signed=True), show(point["uncertainty_pa"])])
    headings = [f"{name} [{data.unit}]" for name in ("Reference pressure", "Deviation", "U")]
    return Section("Deviations", headings=headings, rows=rows)


def certificate(data: RunData) -> list[Section]:
    sections = [Section("Certificate", _certificate_facts(data)), _certified_weights(data), _certified_deviations(data)]
    return [section for section in sections if section.facts or section.rows]


def history(data: RunData) -> list[Section]:
    values = sorted(
        data["history"], key=lambda row: (row["instrument"], row["quantity"], row["item"] or "", row["run_date"])
    )
    units = {name: unit_of_items(list(rows)) for name, rows in groupby(values, itemgetter("instrument"))}
    section = Section(
        "Values", headings=["Instrument", "Quantity", "Item", "Date", "Condition", "Value ± U"], words=(0, 1, 2, 3, 4)
    )
    for row in values:
        pressure_unit, pressure_size = units[row["instrument"]]
        unit, size = readable_unit(row["unit"], pressure_unit, pressure_size)
        section.rows.append(
            [
                instrument_link(row["instrument"]),
                row["quantity"],
                row["item"] or "",
                str(row["run_date"]),
                row["condition"] or "",
                with_uncertainty(row["value"] / size, in_unit(row["uncertainty"], size), unit),
            ]
        )
    return [section.without_empty_columns("")]


def decisions(data: RunData) -> list[Section]:
    columns = ("instrument", "topic", "date", "decision", "certificate", "customer", "reason", "by", "until")
    section = Section(
        "Decisions",
        headings=[column.capitalize() for column in columns],
        rows=[[str(decision.get(column) or "") for column in columns] for decision in data["decisions"]],
        words=tuple(range(len(columns))),
    )
    return [section.without_empty_columns("")]
