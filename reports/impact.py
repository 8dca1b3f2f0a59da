"""The runs that relied on a reference while it moved."""

from reports.numbers import NOTHING, significant, unit_text
from reports.section import Link, Row, Section, instrument_link, run_page


def _verdict(row: Row) -> str:
    if reason := row["undecided_reason"]:
        return ", ".join(filter(None, (row["conformity"], f"undecided: {reason}")))
    outcome = f"would be {row['conformity_if_corrected']}" if row["verdict_changes"] else "stands"
    return f"{row['conformity']}, {outcome}" if row["conformity"] else ""


def impact_section(rows: list[Row]) -> Section:
    """The rows are of one reference and one interval."""
    table = []
    for row in rows:
        unit, size = unit_text(row["pressure_unit"] or "Pa"), row["pressure_unit_pa"] or 1.0
        shift = NOTHING if row["shift_pa"] is None else f"{significant(row['shift_pa'] / size, signed=True)} {unit}"
        relative = significant(row["relative_shift"] and 1e6 * row["relative_shift"], signed=True)
        route = "directly" if row["depth"] == 1 else f"through {row['via']}"
        table.append(
            [
                Link(row["run_date"], run_page(row["run_id"])),
                instrument_link(row["instrument"]),
                row["kind"],
                route,
                shift,
                relative,
                _verdict(row),
                row["certificate_number"] or NOTHING,
                row["customer"] or NOTHING,
            ]
        )
    first, changes = rows[0], sum(row["verdict_changes"] for row in rows)
    undecided = sum(bool(row["undecided_reason"]) for row in rows)
    return Section(
        f"{first['reference']} moved between {first['from_date']} and {first['to_date']}",
        [],
        [
            "Run",
            "Instrument",
            "Kind",
            "Relied on it",
            "Could be off by",
            "Relative [ppm]",
            "Verdict",
            "Certificate",
            "Customer",
        ],
        table,
        (0, 1, 2, 3, 6, 7, 8),
        note=f"Runs affected: {len(rows)}; verdicts that would change: {changes}"
        + f"; undecided: {undecided}" * bool(undecided)
        + ". The figures take the whole move as having "
        "happened before the run; a positive one means that the reference pressure was stated too high."
        + " Among so many values, a move of this size can be chance."
        * (not first["significant"]),
    ).without_empty_columns(NOTHING)
