"""Fields that several kinds of run share: identity, surroundings, a loaded balance and the reference."""

from dataclasses import replace

from schemas.fields import Field, Place, Type, choice, number, prose, text, uncertainty
from schemas.units import Dimension as D

COLUMN, EITHER = Place.COLUMN, Place.EITHER
ANY_PRESSURE = (-1.1e5, 3e9)
ROOM = (-10.0, 60.0)
SOLID = (1000.0, 23_000.0)
ANY_AREA = (5e-8, 0.03)

INSTRUMENT = Field("instrument", Type.NAME, "Name of the instrument", required=True)
DATE = Field("date", Type.DATE, "Day of the measurement", required=True)
CONDITION = choice("condition", "Before or after an adjustment; absent means both", "as found|found", "as left|left")
REFERENCE = Field("reference", Type.NAME, "Name of the reference standard", synonyms=("reference standard",))
RANGE = Field("range", Type.RANGE, "Measuring range, such as `0 to 250 bar`", (D.PRESSURE,))
RANGE_ENDS = tuple(
    number(f"range {end}", D.PRESSURE, "With the other end, in place of `range`", ANY_PRESSURE).new()
    for end in ("low", "high")
)
PERMISSIBLE_ERROR = Field(
    "permissible error",
    Type.LIMIT,
    "Such as `0.1 % FS + 1 digit`, `class 0.6` or `3-2-3 %`: see [Conformity](gauges.md#conformity)",
    (D.PRESSURE,),
    synonyms=("mpe", "tolerance", "maximum permissible error"),
)
DECISION = (
    choice("decision rule", "Default: simple acceptance", "simple acceptance|simple", "guard band|guarded"),
    number("guard band factor", D.NUMBER, "The guard band over the expanded uncertainty; 1 if absent", (0.0, 3.0)),
    number("upper range limit", D.PRESSURE, "That `% URL` is of; the top of the range if absent", (1e-3, 3e9))
    .also("url")
    .new(),
)
LINE_PRESSURE = number("line pressure", D.PRESSURE, "Of a differential calibration", ANY_PRESSURE)
ABSOLUTE_MODE = uncertainty(
    "absolute mode uncertainty", D.AREA, "Added to that of A0 in absolute mode, after a calibration in gauge mode"
).new()
WATER_TEMPERATURE = text("water column temperature", "For units such as mmH2O: 4 degC, 20 degC or 60 degF")
REMARK = prose("remark", "Free text", EITHER).also("remarks", "note", "notes", "comment", "comments")
COVERAGE_FACTOR = (
    number("coverage factor", D.NUMBER, "Of the file's uncertainties that state none; 2 if absent", (1, 15), EITHER)
    .also("k", "k factor")
    .new()
)
NOTES = (COVERAGE_FACTOR, WATER_TEMPERATURE, REMARK, prose("operator", "Who measured").also("technician"))
MAKE = (prose("manufacturer", "Who made it"), prose("model", "Instruments of one model form a fleet"))
IDENTITY = (
    INSTRUMENT,
    DATE,
    CONDITION,
    prose("description", "What the instrument is"),
    *MAKE,
    prose("serial", "Its serial number").also("serial number"),
    prose("customer", "Whose it is").also("owner"),
    prose("customer address", "Printed on the certificate"),
    prose("order number", "The customer's order"),
    prose("date received", "When the instrument came in"),
    prose("place", "Where it was calibrated, if not at the lab's address"),
    prose("work instruction", "The lab's own method"),
    text("equipment", "Other instruments that were used"),
    prose("statement", "Printed on the certificate as it is written"),
    text(
        "purpose", "`check` for an intermediate check, or `proficiency test` on a comparison; default: `calibration`"
    ).new(),
    prose("reference level", "Where the instrument's pressure reference level is"),
    *NOTES,
)

AIR = (
    number("air density", D.DENSITY, "Or give the three ambient readings", (0.5, 1.5), EITHER),
    uncertainty("air density uncertainty", D.DENSITY, "B8"),
    number("ambient temperature", D.TEMPERATURE, "Of the room", ROOM, EITHER).also(
        "room temperature", "air temperature"
    ),
    number("ambient pressure", D.PRESSURE, "The barometer's reading", (5e4, 1.15e5), EITHER).also(
        "barometric pressure", "atmospheric pressure", "air pressure", "barometer"
    ),
    number("relative humidity", D.FRACTION, "Of the room", (0.0, 1.0), EITHER).also("humidity"),
)
SURFACE_TENSION = number("surface tension", D.SURFACE_TENSION, "Of the liquid", (0.0, 0.1))
SURROUNDINGS = (
    *AIR,
    number("gravity", D.ACCELERATION, "Local gravity; or give latitude and altitude", (9.75, 9.84)).also(
        "local gravity"
    ),
    uncertainty("gravity uncertainty", D.ACCELERATION, "B7"),
    number("latitude", D.ANGLE, "Of the lab", (-1.5708, 1.5708)),
    number("altitude", D.LENGTH, "Of the lab, above sea level", (-500.0, 6000.0)),
    choice(
        "fluid",
        "Pressure medium",
        *("oil|hydraulic oil|mineral oil", "sebacate|dehs", "water|distilled water", "liquid"),
        *("nitrogen|N2", "air|dry air", "helium|He", "argon|Ar", "gas"),
    ).also("medium"),
    number("fluid density", D.DENSITY, "Of the pressure medium", (0.0, 2500.0), EITHER),
    uncertainty("fluid density uncertainty", D.DENSITY, "Enters through the head"),
    SURFACE_TENSION,
    uncertainty("surface tension uncertainty", D.SURFACE_TENSION, "Enters through the force"),
    number("height above reference", D.LENGTH, "Of the instrument or port; positive lowers the pressure", (-5, 5)),
    uncertainty("height uncertainty", D.LENGTH, "B9"),
    uncertainty("temperature uncertainty", D.TEMPERATURE, "B5, of each piston's temperature"),
    uncertainty("barometer uncertainty", D.PRESSURE, "Needed when the ambient pressure is added or subtracted"),
)

MASS_BASIS = choice(
    "mass basis", "What the masses are", "true|true mass", "conventional|conventional mass", "apparent|apparent mass"
)
WEIGHT_PROPERTIES = (
    MASS_BASIS,
    number("basis density", D.DENSITY, "That apparent masses are stated against; 8400 kg/m3 if absent", SOLID),
    number("weight density", D.DENSITY, "Of the weights", SOLID),
    text("weight material", "Gives the density where none is stated"),
    uncertainty("weight density uncertainty", D.DENSITY, "Enters through the buoyancy"),
    uncertainty("mass uncertainty", D.MASS, "B4, such as `5e-6 * m`"),
)
PISTON_PROPERTIES = (
    number("reference temperature", D.TEMPERATURE, "That the area is stated at; 20 degC if absent", (0.0, 40.0)),
    number("thermal expansion", D.PER_KELVIN, "Of the area: piston plus cylinder", (0.0, 1e-4)),
    uncertainty("thermal expansion uncertainty", D.PER_KELVIN, "B6"),
    text("piston material", "Gives the thermal expansion where none is stated"),
    text("cylinder material", "Gives the thermal expansion where none is stated"),
    number("distortion coefficient", D.PER_PRESSURE, "λ; in a cross-float it is then held fixed", (-1e-9, 1e-9)),
    uncertainty("distortion coefficient uncertainty", D.PER_PRESSURE, "B3"),
    number("circumference", D.LENGTH, "Of the piston where it leaves the liquid; √(4πA) if absent", (0.0, 1.0)),
    number("submerged volume", D.VOLUME, "Of the piston, for the fluid's buoyancy", (-1e-4, 1e-4)),
    choice("tare includes surface tension", "If so it is not added again", "yes|true", "no|false"),
)
REPEATABILITY = uncertainty("repeatability", D.PRESSURE, "B1, such as `10 Pa + 3.2e-5 * p (k=1)`")
STABILITY = uncertainty("stability", D.PRESSURE, "B12 as the lab states it, in place of the value from the history")
LOADING = (
    text("load", "Weight names joined by `+`, the piston included", COLUMN),
    number("trim", D.MASS, "Added to the load; density 8000 kg/m3", (0.0, 5.0), EITHER),
    number("mass", D.MASS, "The total mass, in place of a load", (0.0, 2000.0), COLUMN),
    Field("weights", Type.NAME, "A weight set certified apart from the balance"),
    number("piston temperature", D.TEMPERATURE, "Of the piston-cylinder", ROOM, EITHER),
    choice("temperature source", "`air` if the piston has no probe (EAL-G26 §5.4.1 f)", "probe", "air").new(),
    number("residual pressure", D.PRESSURE, "In the bell jar, in absolute mode", (0.0, 1000.0), EITHER),
    uncertainty("residual pressure uncertainty", D.PRESSURE, "Of the vacuum gauge"),
    number("tilt", D.ANGLE, "B10: the most that the piston's axis can be off the vertical", (0.0, 0.02)),
    uncertainty("spin uncertainty", D.PRESSURE, "From the rate and direction of spin"),
    uncertainty("discrimination", D.PRESSURE, "B11, where the repeatability does not include it"),
)
GENERATING = (
    *LOADING,
    REPEATABILITY,
    STABILITY,
    choice(
        "setup",
        "How the balance is used, if not upright with its weights in the open or in vacuum",
        *("upright", "inverted piston|inverted", "bell jar", "absolute balance", "digital piston|digital", "divider"),
        "floating ball|ball",
        place=EITHER,
    ),
    number("bell gas density", D.DENSITY, "Under the bell jar; else from `fluid`", (0.0, 3.0), EITHER),
    uncertainty("bell gas density uncertainty", D.DENSITY, "Enters through the buoyancy"),
    number("force reading", D.MASS, "Of a digital piston's force cell, in units of mass", (-1.0, 100.0), COLUMN),
    number("force zero", D.MASS, "The force cell's reading without pressure; 0 if absent", (-1.0, 1.0), EITHER),
    number("calibration mass", D.MASS, "Conventional mass with which the force cell was checked", (1e-6, 100.0)),
    number("calibration reading", D.MASS, "What the force cell read with that mass, its zero included", (1e-6, 100.0)),
    number(
        "calibration zero", D.MASS, "The zero of that reading; else the first row's `force zero`", (-1.0, 1.0)
    ).new(),
    choice("calibration mass in", "Where that mass stood; default: air", "air", "vacuum").new(),
    uncertainty("force reading uncertainty", D.MASS, "Of the force cell, the calibration mass included"),
    Field("divider", Type.NAME, "Name of the pressure divider"),
    text("initial load", "The load at a divider's initial equilibrium", EITHER),
    number("initial trim", D.MASS, "The trim at that equilibrium", (0.0, 5.0), EITHER),
    number("initial piston temperature", D.TEMPERATURE, "At that equilibrium, if it differed", ROOM, EITHER),
    number("initial air density", D.DENSITY, "At that equilibrium, if it differed", (0.5, 1.5), EITHER),
)

MODE = choice("mode", "What the pressure is measured against", "gauge", "absolute", "negative gauge|negative|vacuum")
ANY_MODE = replace(MODE, choices=MODE.choices | {"differential": "differential"})
SERIES = text("series", "Which series the row belongs to", COLUMN)
NOMINAL = number("nominal pressure", D.PRESSURE, "Groups the rows into points", ANY_PRESSURE, COLUMN)


def _of_reference(field: Field) -> Field:
    """Only a reference's pressure can be stated, and so only its stability can be asked for `from history`."""
    if field is not STABILITY:
        return field.of_reference()
    meaning = (
        "B12 as the lab states it; or `from history`, which [adds it](drift.md#b12-in-a-budget) to a stated uncertainty"
    )
    return replace(field, meaning=meaning, may_be_from_history=True).of_reference()


REFERENCE_SIDE = (
    REFERENCE,
    Field(
        "reference pressure",
        Type.NUMBER,
        "As the reference gave it, at its own level",
        (D.PRESSURE,),
        COLUMN,
        limits=ANY_PRESSURE,
        synonyms=("applied pressure",),
        per_series=True,
    ),
    uncertainty("reference uncertainty", D.PRESSURE, "Of a stated reference pressure; else an added term", EITHER),
    Field(
        "reference reading",
        Type.NUMBER,
        "Of a reference gauge; its certificate corrects it",
        (D.PRESSURE,),
        COLUMN,
        limits=ANY_PRESSURE,
        per_series=True,
    ),
    RANGE.of_reference(),
    choice("reference mode", "If it differs from `mode`, the ambient pressure bridges the two", "gauge", "absolute"),
    *(_of_reference(field) for field in GENERATING if field.name != "mass"),
)
