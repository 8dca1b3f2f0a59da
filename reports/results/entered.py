"""The tables of what is entered, not measured: certificates and earlier history."""

from itertools import groupby

from reports.numbers import NOTHING, fixed, matched, significant, unit_text, with_uncertainty
from reports.section import Row, RunData, Section, instrument_link

# The unit in which people read a tracked value, and its size, by SI unit.
_READ_IN = {"m2": ("mm²", 1e-6), "kg": ("g", 1e-3), "1/Pa": ("/MPa", 1e-6), "A": ("mA", 1e-3), "V/V": ("mV/V", 1e-3)}


def readable_unit(si: str, pressure_unit: str, pressure_size: float) -> tuple[str, float]:
    """The unit to show a tracked value in, and its size."""
    if si in _READ_IN:
        return _READ_IN[si]
    if si.endswith("/Pa"):
        signal, size = readable_unit(si.removesuffix("/Pa").strip("()"), "", 1.0)
        return (f"({signal})" if "/" in signal else signal) + f"/{pressure_unit}", size / pressure_size
    return (pressure_unit, pressure_size) if si == "Pa" else (unit_text(si), 1.0)


def unit_of_items(rows: list[Row]) -> tuple[str, float]:
    """Reads the unit of pressure, and its size, from a deviation's item such as "10 bar"."""
    for row in rows:
        if row["quantity"] == "deviation" and row["nominal_pressure_pa"]:
            number, _, unit = row["item"].partition(" ")
            return unit_text(unit), row["nominal_pressure_pa"] / float(number)
    return "kPa", 1e3


def certificate(data: RunData) -> list[Section]:
    stated = data["certificates"][0]
    named = {"Number": "certificate_number", "Issued by": "issued_by", "Valid until": "valid_until"}
    facts = [(label, str(stated[name])) for label, name in named.items() if stated[name]]
    for label, name, suffix, si in (
        ("Effective area A₀", "effective_area", "_m2", "m2"),
        ("Distortion coefficient λ", "lambda", "_per_pa", "1/Pa"),
        ("Tare pressure", "tare_pressure", "_pa", "Pa"),
        ("Dividing ratio", "dividing_ratio", "", "1"),
    ):
        unit, size = readable_unit(si, data.unit, data.size)
        if (value := stated[name + suffix]) is not None:
            uncertainty = stated[f"{name}_uncertainty{suffix}"]
            facts.append((label, with_uncertainty(value / size, uncertainty and uncertainty / size, unit)))
    if stated["has_piston"]:
        facts.append(
            (
                "Thermal expansion",
                f"{significant(stated['thermal_expansion_per_k'], 3)} /K from {stated['reference_temperature_c']:g} °C",
            )
        )
    weights = []
    for each in sorted(data["certificate_weights"], key=lambda each: each["point"]):
        show, marked = matched(each["uncertainty_kg"], 1e-3), each["marked_pressure_pa"]
        masses = [
            show(each["stated_mass_kg"]),
            show(each["uncertainty_kg"]),
            fixed(marked and marked / data.size, None),
        ]
        weights.append([each["weight"], each["mass_basis"] or "", *masses, fixed(each["density_kg_m3"], 0)])
    points = [
        [
            fixed(each["reference_pressure_pa"] / data.size, None),
            (show := matched(each["uncertainty_pa"], data.size))(each["deviation_pa"], True),
            show(each["uncertainty_pa"]),
        ]
        for each in sorted(data["certificate_points"], key=lambda each: each["reference_pressure_pa"])
    ]
    listed = ["Weight", "Basis", "Mass [g]", "U [g]", f"Marked [{data.unit}]", "Density [kg/m³]"]
    found = [
        Section("Certificate", facts),
        Section("Weights", [], listed, weights, (0, 1)).without_empty_columns(NOTHING),
        Section(
            "Deviations", [], [f"{name} [{data.unit}]" for name in ("Reference pressure", "Deviation", "U")], points
        ),
    ]
    return [section for section in found if section.facts or section.rows]


def history(data: RunData) -> list[Section]:
    rows = []
    values = sorted(
        data["history"], key=lambda each: (each["instrument"], each["quantity"], each["item"] or "", each["run_date"])
    )
    units = {name: unit_of_items(list(own)) for name, own in groupby(values, lambda each: each["instrument"])}
    for each in values:
        unit, size = readable_unit(each["unit"], *units[each["instrument"]])
        value = with_uncertainty(each["value"] / size, each["uncertainty"] and each["uncertainty"] / size, unit)
        rows.append(
            [
                instrument_link(each["instrument"]),
                each["quantity"],
                each["item"] or "",
                str(each["run_date"]),
                each["condition"] or "",
                value,
            ]
        )
    return [
        Section(
            "Values", [], ["Instrument", "Quantity", "Item", "Date", "Condition", "Value ± U"], rows, (0, 1, 2, 3, 4)
        ).without_empty_columns("")
    ]


def decisions(data: RunData) -> list[Section]:
    names = ("instrument", "topic", "date", "decision", "reason", "by", "until")
    rows = [[str(each[name] or "") for name in names] for each in data["decisions"]]
    return [Section("Decisions", [], [name.capitalize() for name in names], rows, tuple(range(len(names))))]
