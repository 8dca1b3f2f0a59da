"""What a certificate says of each method, and how it words a run's findings for the customer."""

import re

from reports.section import Row

_BALANCE = (
    "p = [g Σ mᵢ (1 − ρₐ/ρᵢ) − g V (ρₘ − ρₐ) + σ C] / [A₀ (1 + λ p + λ′ p²) (1 + α (t − tᵣ))]\n"
    "Here p is at the reference level, mᵢ and ρᵢ are the true masses and densities of the load, g is local gravity, "
    "ρₐ the air's density, V the submerged volume, ρₘ and σ the fluid's density and surface tension, "
    "α the thermal expansion of the area, t the piston's temperature and tᵣ the reference temperature. "
    "C is the piston's circumference, which is √(4π A₀) unless it is stated. "
    "σ C is left out with a gas, and where the tare includes surface tension. "
    "Any other term for which no value is stated is zero. "
    "A stated tare adds to p in proportion to g. In absolute mode ρₐ is zero and the residual pressure is added. "
    "α was not determined experimentally in this calibration."  # EAL-G26 §6.3.1 c
)
METHODS = {
    "method B": ("Cross-float against a reference, by Method B of EAL-G26.", _BALANCE),
    "method A": (
        "Cross-float against a reference, by Method A of EAL-G26.",
        "The pressures hold at standard gravity gₙ, unless another stands with them, "
        "in air of 1.2 kg/m³ and at the reference temperature tᵣ. "
        "At local gravity g, air density ρₐ and piston temperature t, a load generates its reference pressure times\n"
        "(g/gₙ) (1 − ρₐ/ρ) / [(1 − 1.2 kg/m³/ρ) (1 + α (t − tᵣ))]\n"
        "Here ρ is the weights' density, and α the thermal expansion of the area, "
        "which was not determined experimentally in this calibration. "
        "In absolute mode both terms with ρ are left out, and the residual pressure is added.",
    ),
    "manometer": (
        "Comparison with a reference standard, after EURAMET cg-17.",
        "Deviation = indication − reference pressure. For an electrical output, "
        "the indication is the reference pressure "
        "plus the output's distance from the characteristic, as a pressure. Error span = U + |deviation|.",
    ),
    "weighing": (
        "Substitution weighing against a reference weight, with a sensitivity weight.",
        "Conventional mass m′ = mᵣ − (ρₐ − 1.2 kg/m³) (Vᵣ − V) + Δm, "
        "where mᵣ and Vᵣ are the reference's conventional mass and volume, "
        "ρₐ is the air's density, V the weight's volume and Δm the difference weighed. "
        "True mass = m′ (1 − 1.2/8000) + 1.2 kg/m³ · V.",
    ),
    "divider": (
        "Comparison of a hydraulic balance with a gas standard across the divider.",
        "Dividing ratio = change of the hydraulic pressure since the initial equilibrium / gas pressure.",
    ),
    "comparison": ("Direct comparison of two pressure standards.", "En = (pressure − reference pressure) / U."),
}

# A finding with any other code is for the lab alone, or stands elsewhere on the certificate.
_TOLD = (
    *("default_used", "not_determined", "extrapolated", "certificate_overdue", "outside_certified_range"),
    *("too_few_points", "too_few_series", "range_not_covered", "load_not_stated", "loads_differ", "room_conditions"),
    *("residual_pressure", "spin_time", "fall_rate", "second_order_term", "outlier", "references_apart"),
    *("reference_too_uncertain", "top_point_twice", "line_pressure", "standards_disagree", "mass_uncertainty"),
    *("distortion_left_out", "distortion_not_traced", "air_temperature", "rotation", "ratio_depends_on_pressure"),
)
_TO_THE_LAB = re.compile(r'"|lab\.toml|instruments\.csv|^(?:check|give|add|state|set|mend|put)\b')


def for_the_customer(message: str) -> str:
    """A message states a fact, and may go on to advise the lab and quote its keys. The customer gets the fact."""
    fact, *rest = re.split(r"(?<=[:;]) ", message)
    kept = [fact, *(each for each in rest if not _TO_THE_LAB.search(each))]
    return (
        " ".join(kept)
        .replace('"', "")
        .replace("B12", "The long-term stability (B12)", fact.startswith("B12"))
        .rstrip(":;")
        + "."
    )


def remarks(findings: list[Row]) -> list[str]:
    return [for_the_customer(each["message"]) for each in findings if each["code"] in _TOLD]
