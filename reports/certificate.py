"""What a calibration certificate says (EAL-G26 §6, EURAMET cg-17 §5.4.3), as a PDF and as a DCC alike."""

from dataclasses import dataclass
from datetime import date

from reports import run
from reports.pdf import Cover, to_pdf
from reports.section import RunData, Section
from schemas.conditions import AIR, SURROUNDINGS
from schemas.errors import CrossfloatError
from schemas.fields import Type
from schemas.settings import Settings

_COVERAGE = (
    "Each U, and each value after ±, is the standard uncertainty times the coverage factor k = 2. "
    "For a normal distribution "
    "this gives a coverage probability of about 95 %. "
    "The standard uncertainty is the root sum of squares of its components, "
    "as in the GUM (JCGM 100).{} The results hold for the item as it was at the time of calibration."
)
_FLOOR = (
    " Where that gives less than the floor of the procedure (EURAMET cg-17 §5.2) or of the laboratory, U is that floor."
)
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
_METHODS = {
    "method B": ("Cross-float against a reference, by Method B of EAL-G26.", _BALANCE),
    "method A": (
        "Cross-float against a reference, by Method A of EAL-G26.",
        "The pressures hold at standard gravity gₙ, in air of 1.2 kg/m³ and at the reference temperature tᵣ. "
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
_CONDITIONS = (
    *("mode", "range", "resolution", "reference level", "line pressure", "piston material", "cylinder material"),
    *("circumference", "submerged volume", "tare includes surface tension", "supply voltage", "remounted before"),
    "distortion coefficient",
    *(each.name for each in (*AIR, *SURROUNDINGS) if each.type is not Type.UNCERTAINTY),
)
_OF_A_CROSS_FLOAT = ("piston temperature", "weights", "weight density")
_ALWAYS_TOLD = {"cross-float": ("fluid", "reference level"), "manometer": ("ambient temperature",)}
_ONLY_FOR_THE_LAB = ("unknown_key", "unknown_column", "defaults_differ", "sheet_differs")


@dataclass
class Certificate:
    data: RunData
    lab: Settings
    item: dict[str, str | None]  # description, serial and owner
    number: str
    approver: str | None
    issued: date

    def __post_init__(self) -> None:
        if self.data.run["kind"] not in ("cross-float", *_METHODS):
            raise CrossfloatError(
                f"a run of the kind {self.data.run['kind']} calibrates nothing, so it has no certificate"
            )
        if self.approver and not (self.lab.name and self.lab.address):
            raise CrossfloatError(
                "a certificate names its laboratory: set name and address in lab.toml, and run the night"
            )

    @property
    def coverage(self) -> str:
        points = self.data["manometer_points"]
        return _COVERAGE.format(
            _FLOOR * any(each["uncertainty_pa"] > each["calculated_uncertainty_pa"] for each in points)
        )

    @property
    def source(self) -> str:
        return f"Run {self.data.run['run_id']}, evaluation {self.data.run['evaluation_id']}."

    @property
    def method(self) -> tuple[str, str]:
        """The method in a sentence, and its equation."""
        kind = self.data.run["kind"]
        return _METHODS[
            kind if kind != "cross-float" else "method B" if self.data["cross_float_results"] else "method A"
        ]

    @property
    def conditions(self) -> list[tuple[str, str]]:
        kind = self.data.run["kind"]
        stated = dict.fromkeys(_ALWAYS_TOLD.get(kind, ()), "not stated")
        for name in _CONDITIONS + _OF_A_CROSS_FLOAT * (kind == "cross-float"):
            if texts := self.data.keys(name):  # a key, and the range of a column that stands in for it
                stated[name] = "; ".join(texts)
        if self.data["cross_float_results"] and any(
            '"weight density" is not used' in each["message"] for each in self.data["findings"]
        ):
            stated["weight density"] = "as on the weights' certificate"
        if temperatures := [each["piston_temperature_c"] for each in self.data["cross_float_points"]]:
            stated["piston temperature"] = f"{min(temperatures):.2f} to {max(temperatures):.2f} °C"
        if kind != "weighing" and self.data.size != 1:
            stated["unit"] = f"1 {self.data.unit} = {self.data.size:.10g} Pa"
        typeset = {"degC": "°C", "m3": "m³", "m/s2": "m/s²"}
        for plain, symbol in typeset.items():
            stated = {name: text.replace(plain, symbol) for name, text in stated.items()}
        return [(name.capitalize(), text) for name, text in stated.items()]

    @property
    def conformity(self) -> tuple[str, str] | None:
        """pass or fail, and the statement with its rule."""
        result = next((each for each in self.data["manometer_results"] if each["conformity"]), None)
        if not result:
            return None
        limit = self.data.key("permissible error") or f"class {self.data.key('accuracy class')}"
        band = (
            "; the uncertainty is not taken into account"
            if result["decision_rule"].startswith("simple acceptance")
            else " less the guard band"
        )
        verdict = "conforms" if result["conformity"] == "pass" else "does not conform"
        return result["conformity"], (
            f"The item {verdict} to the permissible error of {limit}. Decision rule: {result['decision_rule']}. "
            f"It conforms if every deviation, up, down and mean, is within the permissible error{band}."
        )

    @property
    def remarks(self) -> list[str]:
        return [each["message"] for each in self.data["findings"] if each["code"] not in _ONLY_FOR_THE_LAB]

    def pdf(self) -> bytes:
        own = self.data.run
        facts = {
            "Certificate number": self.number,
            "Item": own["instrument"],
            "Description": self.item["description"],
            "Serial number": self.item["serial"],
            "Customer": self.item["owner"],
            "Date of calibration": str(own["run_date"]),
            "Condition": own["condition"],
            "Measured by": self.data.key("operator"),
            "Date of issue": str(self.issued) if self.approver else "not issued: this is a draft",
        }
        standards = run.traceability(self.data)
        standards.title, standards.lead = (
            "Traceability",
            "No reference standard is named in the run." * (not standards.rows),
        )
        front = [
            Section("", [(name, text) for name, text in facts.items() if text]),
            Section("Method", lead="\n".join(self.method)),
            Section("Conditions", self.conditions),
            standards,
            *([Section("Conformity", lead=self.conformity[1])] if self.conformity else []),
            Section("Uncertainty", lead=self.coverage),
        ]
        results = run.sections(self.data)
        for section in results:
            if section.title.startswith("Budget"):
                section.charts, section.note = [], ""
        remarks = [Section("Remarks", lead="\n".join(f"{each}." for each in self.remarks))] if self.remarks else []
        cover = Cover(
            "Calibration certificate",
            f"Certificate {self.number}",
            "" if self.approver else "DRAFT",
            (("Approved by", self.approver or ""),),
            len(front),
            self.lab.accreditation,
        )
        closing = Section("", note=f"End of certificate. {self.source}")
        return to_pdf(cover, self.lab, [*front, *results, *remarks, closing])
