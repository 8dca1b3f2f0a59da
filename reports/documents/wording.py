"""What a certificate says of each method, of its uncertainties and of conformity."""

from typing import NamedTuple


class Method(NamedTuple):
    name: str
    equation: str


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
    "method B": Method("Cross-float against a reference, by Method B of EAL-G26.", _BALANCE),
    "method A": Method(
        "Cross-float against a reference, by Method A of EAL-G26.",
        "The pressures hold at standard gravity gₙ, unless another stands with them, "
        "in air of 1.2 kg/m³ and at the reference temperature tᵣ. "
        "At local gravity g, air density ρₐ and piston temperature t, a load generates its reference pressure times\n"
        "(g/gₙ) (1 − ρₐ/ρ) / [(1 − 1.2 kg/m³/ρ) (1 + α (t − tᵣ))]\n"
        "Here ρ is the weights' density, and α the thermal expansion of the area, "
        "which was not determined experimentally in this calibration. "
        "In absolute mode both terms with ρ are left out, and the residual pressure is added.",
    ),
    "manometer": Method(
        "Comparison with a reference standard, after EURAMET cg-17.",
        "Deviation = indication − reference pressure. For an electrical output, "
        "the indication is the reference pressure "
        "plus the output's distance from the characteristic, as a pressure. Error span = U + |deviation|.",
    ),
    "weighing": Method(
        "Substitution weighing against a reference weight, with a sensitivity weight.",
        "Conventional mass m′ = mᵣ − (ρₐ − 1.2 kg/m³) (Vᵣ − V) + Δm, "
        "where mᵣ and Vᵣ are the reference's conventional mass and volume, "
        "ρₐ is the air's density, V the weight's volume and Δm the difference weighed. "
        "True mass = m′ (1 − 1.2/8000) + 1.2 kg/m³ · V.",
    ),
    "divider": Method(
        "Comparison of a hydraulic balance with a gas standard across the divider.",
        "Dividing ratio = change of the hydraulic pressure since the initial equilibrium / gas pressure.",
    ),
    "comparison": Method("Direct comparison of two pressure standards.", "En = (pressure − reference pressure) / U."),
}


def coverage(has_other_factors: bool, has_floor: bool) -> str:
    factor = "k = 2, unless another k stands beside it" if has_other_factors else "k = 2"
    sentences = [
        f"Each U, and each value after ±, is the standard uncertainty times the coverage factor {factor}.",
        "This gives a coverage probability of about 95 %, as in the GUM (JCGM 100).",
    ]
    if has_floor:
        sentences.append(
            "Where that gives less than the floor of the procedure (EURAMET cg-17 §5.2) or of the laboratory, "
            "U is that floor."
        )
    sentences.append("The results relate only to this item, as it was at the time of calibration.")
    return " ".join(sentences)


def conformity(conforms: bool, condition: str | None, permissible_error: str) -> str:
    subject = f"{condition.capitalize()}, the item" if condition else "The item"
    verb = "conforms" if conforms else "does not conform"
    return f"{subject} {verb} to the permissible error of {permissible_error}."


def decision_rule(name: str, has_directions: bool, has_guard_band: bool) -> str:
    deviations = "every deviation, up, down and mean," if has_directions else "every deviation"
    if has_guard_band:
        limit = "the permissible error less the guard band"
    else:
        limit = "the permissible error; the uncertainty is not taken into account"
    return f"Decision rule: {name}. It conforms if {deviations} is within {limit}."
