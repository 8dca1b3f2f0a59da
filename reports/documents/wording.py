"""What a certificate says of each method, of its uncertainties, of conformity and of what it lacks."""

from typing import NamedTuple

from reports.language import capitalised, deferred, phrase, term
from warehouse.approval import Gap


class Method(NamedTuple):
    name: str
    equation: str


def _method_b() -> Method:
    symbols = phrase(
        "Here p is at the reference level, mᵢ and ρᵢ are the true masses and densities of the load, "
        "g is local gravity, ρₐ the air's density, V the submerged volume, "
        "ρₘ and σ the fluid's density and surface tension, "
        "α the thermal expansion of the area, t the piston's temperature and tᵣ the reference temperature. "
        "C is the piston's circumference, which is √(4π A₀) unless it is stated. "
        "σ C is left out with a gas, and where the tare includes surface tension. "
        "Any other term for which no value is stated is zero. "
        "A stated tare adds to p in proportion to g. In absolute mode ρₐ is zero and the residual pressure is added. "
        "α was not determined experimentally in this calibration."  # EAL-G26 §6.3.1 c
    )
    return Method(
        phrase("Cross-float against a reference, by Method B of EAL-G26."),
        f"p = [g Σ mᵢ (1 − ρₐ/ρᵢ) − g V (ρₘ − ρₐ) + σ C] / [A₀ (1 + λ p + λ′ p²) (1 + α (t − tᵣ))]\n{symbols}",
    )


def _method_a(stated_gravity: str) -> Method:
    return Method(
        phrase("Cross-float against a reference, by Method A of EAL-G26."),
        phrase(
            "The pressures hold at {gravity}, in air of 1.2 kg/m³ and at the reference temperature tᵣ. "
            "At local gravity g, air density ρₐ and piston temperature t, "
            "a load generates its reference pressure times\n"
            "(g/g₀) (1 − ρₐ/ρ) / [(1 − 1.2 kg/m³/ρ) (1 + α (t − tᵣ))]\n"
            "Here ρ is the weights' density, and α the thermal expansion of the area, "
            "which was not determined experimentally in this calibration. "
            "In absolute mode both terms with ρ are left out, and the residual pressure is added.",
            gravity=stated_gravity,
        ),
    )


def cross_float(stated_gravity: str | None) -> Method:
    """Only Method A states its results at a gravity."""
    return _method_a(stated_gravity) if stated_gravity else _method_b()


def manometer(procedure: str, own_wording: str | None, has_output: bool) -> Method:
    """`own_wording` is that of a procedure which the lab has declared."""
    sentences = [phrase("Deviation = indication − reference pressure.")]
    if has_output:
        sentences.append(
            phrase(
                "The indication is the reference pressure "
                "plus the output's distance from the characteristic, as a pressure."
            )
        )
        sentences.append(phrase("In the output's unit, the deviation is that distance itself."))
    sentences.append(phrase("Error span = U + |deviation|."))
    name = phrase(
        "Comparison with a reference standard, evaluated after EURAMET cg-17. Procedure: {procedure}.",
        procedure=procedure,
    )
    if own_wording:
        name = f"{phrase('Procedure: {procedure}.', procedure=procedure)} {own_wording}"
    return Method(name, " ".join(sentences))


def weighing(is_hydrostatic: bool) -> Method:
    name = phrase("Substitution weighing against a reference weight.")
    if is_hydrostatic:
        name += " " + phrase("The volume was found by hydrostatic weighing in a liquid of known density.")
    return Method(
        name,
        phrase(
            "Conventional mass m′ = mᵣ − (ρₐ − 1.2 kg/m³) (Vᵣ − V) + Δm, "
            "where mᵣ and Vᵣ are the reference's conventional mass and volume, "
            "ρₐ is the air's density, V the weight's volume and Δm the difference weighed. "
            "True mass = m′ (1 − 1.2/8000) + 1.2 kg/m³ · V."
        ),
    )


def divider() -> Method:
    return Method(
        phrase("Comparison of a hydraulic balance with a gas standard across the divider."),
        phrase("Dividing ratio = change of the hydraulic pressure since the initial equilibrium / gas pressure."),
    )


def comparison() -> Method:
    return Method(
        phrase("Direct comparison of two pressure standards."), phrase("En = (pressure − reference pressure) / U.")
    )


def coverage(has_other_factors: bool, is_widened: bool) -> list[str]:
    factor = phrase("k = 2, unless another k stands beside it") if has_other_factors else "k = 2"
    if is_widened:
        return [
            phrase(
                "Each U, and each value after ±, is the standard uncertainty times the coverage factor {factor}, "
                "plus the possible shift. "
                "This gives a coverage probability of at least about 95 % (GUM, JCGM 100, F.2.4.5).",
                factor=factor,
            )
        ]
    return [
        phrase(
            "Each U, and each value after ±, is the standard uncertainty times the coverage factor {factor}.",
            factor=factor,
        ),
        phrase("This gives a coverage probability of about 95 %, as in the GUM (JCGM 100)."),
    ]


CONFORMS = deferred("{subject} conforms to the permissible error of {permissible_error}.")
DOES_NOT_CONFORM = deferred("{subject} does not conform to the permissible error of {permissible_error}.")
NO_LONGER_SHOWN = deferred(
    "{subject} cannot be stated to conform to the permissible error of {permissible_error}, "
    "once the possible shift is allowed for."
)
WEIGHTS_CONFORM = deferred("Each weight with a nominal mass is within the adjustment tolerance of OIML R 110.")
WEIGHTS_DO_NOT_CONFORM = deferred("These weights are outside the adjustment tolerance of OIML R 110: {weights}.")
WEIGHTS_NO_LONGER_SHOWN = deferred(
    "These weights cannot be stated to be within the adjustment tolerance of OIML R 110, "
    "once the possible shift is allowed for: {weights}."
)
S_CONFORMS = deferred(
    "The transmission coefficient conforms to its tolerance of {tolerance}, its uncertainty included (cg-17 §7.2.2)."
)
S_DOES_NOT_CONFORM = deferred(
    "The transmission coefficient does not conform to its tolerance of {tolerance}, "
    "its uncertainty included (cg-17 §7.2.2)."
)


def subject(condition: str | None) -> str:
    if not condition:
        return phrase("The item")
    return phrase("As found, the item") if condition == "as found" else phrase("As left, the item")


def decision_rule(name: str, has_directions: bool, has_guard_band: bool, is_widened: bool) -> str:
    deviations = phrase("every deviation, up, down and mean,") if has_directions else phrase("every deviation")
    if has_guard_band and is_widened:
        limit = phrase("the permissible error less the guard band, which includes the whole possible shift")
    elif has_guard_band:
        limit = phrase("the permissible error less the guard band")
    elif is_widened:
        limit = phrase("the permissible error less the possible shift; the rest of U is not taken into account")
    else:
        limit = phrase("the permissible error; the uncertainty is not taken into account")
    return phrase(
        "Decision rule: {name}. It conforms if {deviations} is within {limit}.",
        name=name,
        deviations=deviations,
        limit=limit,
    )


_EVENTS = {
    "moved": deferred("{reference} had moved"),
    "failed check": deferred("{reference} failed a check"),
    "failed equipment": deferred("{reference} failed its calibration"),
}


def _in_doubt(gap: Gap) -> str:
    values = gap.values
    event = phrase(_EVENTS[values["cause"]], reference=values["reference"])
    if values["ground"] == "verdict":
        corrected = term(values["conformity_if_corrected"])
        return phrase("The verdict is in doubt, as {event}: it would be {verdict}", event=event, verdict=corrected)
    if values["ground"] == "shift":
        ground = phrase("it may be off by {ratio:.2f} times its U", ratio=values["shift_over_uncertainty"])
    else:
        ground = phrase("the effect on it is not decided")
    return phrase("The result is in doubt, as {event}: {ground}", event=event, ground=ground)


_GAPS = {
    "no_reference": deferred("No reference standard is named in the run"),
    "no_certificate": deferred("No certificate of {standard} is on file"),
    "overdue": deferred("{instrument} was overdue on the day of the calibration: it was due on {due}"),
}


def lack(gap: Gap) -> str:
    """Words a gap that is no finding."""
    if gap.code == "in_doubt":
        return _in_doubt(gap)
    if gap.code == "not_recorded":
        return phrase("Not recorded: {key}", key=capitalised(term(gap.values["key"])))
    return phrase(_GAPS[gap.code], **gap.values)
