"""What a sheet may have worked out for itself. Such a column is no input: it is compared with our own result."""

from schemas.fields import Field, Place, Type, fold
from schemas.units import SIGNALS
from schemas.units import Dimension as D


def _claim(name: str, meaning: str, dimensions: tuple[D, ...], *synonyms: str) -> Field:
    return Field(name, Type.TEXT, meaning, dimensions, Place.COLUMN, synonyms=synonyms)


_READ = (D.PRESSURE, *SIGNALS)
_VERDICT = _claim("verdict", "Pass or fail", (), "result", "pass/fail", "p/f", "status", "conformity", "in tolerance")
_ERROR = _claim(
    "error", "Indication minus reference, in a unit or in %", _READ, "deviation", "difference", "mean error"
)
# Beside a reference load, this is what the sheet has calculated from that load.
CALCULATED_REFERENCE = _claim("reference pressure", "Beside a reference load", (D.PRESSURE,))
BY_KIND = {
    "manometer": (
        _claim("mean", "Of the row's readings", _READ, "average", "mean reading", "average reading"),
        _ERROR,
        _claim("correction", "Reference minus indication", _READ),
        _claim("hysteresis", "Between falling and rising", _READ),
        _claim("ideal output", "By the characteristic", _READ, "expected output", "calculated output"),
        _VERDICT,
    ),
    "cross-float": (_claim("effective area", "At the row's pressure", (D.AREA,), "area"),),
    "pressure": (_claim("pressure", "That the load generates", (D.PRESSURE,), "generated pressure"),),
    "comparison": (_ERROR, _claim("En", "The normalized error", (D.NUMBER,))),
}
CLAIMS = {
    kind: {fold(name): each for each in own for name in (each.name, *each.synonyms)} for kind, own in BY_KIND.items()
}


def is_claim(field: Field | None) -> bool:
    return field is CALCULATED_REFERENCE or any(field in own for own in BY_KIND.values())
