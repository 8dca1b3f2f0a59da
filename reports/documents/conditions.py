"""The conditions of a measurement, as a certificate states them (ISO/IEC 17025 §7.8.4.1 b)."""

from reports.language import number, phrase
from reports.numbers import range_text
from reports.results.cross_float import gravity_text
from reports.section import RunData
from schemas.conditions import AIR, SURROUNDINGS
from schemas.fields import Type
from schemas.findings.balances import CERTIFIED_VALUE_PREVAILS

KEYS = (
    "mode",
    "range",
    "resolution",
    "reference level",
    "line pressure",
    "piston material",
    "cylinder material",
    "circumference",
    "submerged volume",
    "tare includes surface tension",
    "supply voltage",
    "remounted before",
    "distortion coefficient",
    "setup",
    "rotation",
    "mounting position",
    "preloading",
    "output range",
    *(field.name for field in (*AIR, *SURROUNDINGS) if field.type is not Type.UNCERTAINTY),
)
_STATED_GRAVITY = "results stated at"
FURTHER_KEYS = {"cross-float": ("piston temperature", "weights", "weight density", "mass certificate")}
# These are listed even if the run does not state them.
_ALWAYS_LISTED = {"cross-float": ("fluid", "reference level"), "manometer": ("ambient temperature", "fluid")}


def not_stated() -> str:
    return phrase("not stated")


def _certificate_prevails(data: RunData, key: str) -> bool:
    """Whether the run's value was set aside for that on a certificate."""
    return any(
        finding["name"] == CERTIFIED_VALUE_PREVAILS.name and finding["field"] == key
        for finding in data["stored_findings"]
    )


def conditions_of(data: RunData) -> dict[str, str]:
    """Gives each condition's text, by the name of its key."""
    kind = data.run["kind"]
    conditions = dict.fromkeys(_ALWAYS_LISTED.get(kind, ()), not_stated())
    for key in (*KEYS, *FURTHER_KEYS.get(kind, ())):
        if text := data.printed(key):
            conditions[key] = text
    if "weight density" in conditions and _certificate_prevails(data, "weight density"):
        conditions["weight density"] = phrase("as on the weights' certificate")
    if temperatures := [point["piston_temperature_c"] for point in data["cross_float_points"]]:
        conditions["piston temperature"] = f"{range_text(temperatures, 2)} °C"
    if points := data["generated_pressure_points"]:
        conditions[_STATED_GRAVITY] = gravity_text(points[0])
    if kind != "weighing" and data.size != 1:
        conditions["unit"] = f"1 {data.unit} = {number(data.size, '.10g')} Pa"
    return conditions
