"""What a sheet may have worked out for itself. Such a column is no input: it is compared with our own result."""

from schemas.fields import Field, Kind, Place, Type, fold
from schemas.units import SIGNALS
from schemas.units import Dimension as D


def _result(name: str, meaning: str, dimensions: tuple[D, ...], *synonyms: str) -> Field:
    return Field(name, Type.TEXT, meaning, dimensions, Place.COLUMN, synonyms=synonyms)


_OF_A_READING = (D.PRESSURE, *SIGNALS)
_VERDICT = _result("verdict", "Pass or fail", (), "result", "pass/fail", "p/f", "status", "conformity", "in tolerance")
_ERROR = _result(
    "error", "Indication minus reference, in a unit or in %", _OF_A_READING, "deviation", "difference", "mean error"
)
# Beside a reference load, this is what the sheet has calculated from that load.
CALCULATED_REFERENCE = _result("reference pressure", "Beside a reference load", (D.PRESSURE,))
BY_KIND = {
    "manometer": (
        _result("mean", "Of the row's readings", _OF_A_READING, "average", "mean reading", "average reading"),
        _ERROR,
        _result("correction", "Reference minus indication", _OF_A_READING),
        _result("hysteresis", "Between falling and rising", _OF_A_READING),
        _result("ideal output", "By the characteristic", _OF_A_READING, "expected output", "calculated output"),
        _VERDICT,
    ),
    "cross-float": (_result("effective area", "At the row's pressure", (D.AREA,), "area"),),
    "pressure": (_result("pressure", "That the load generates", (D.PRESSURE,), "generated pressure"),),
    "comparison": (_ERROR, _result("En", "The normalized error", (D.NUMBER,))),
}


def _by_spelling(fields: tuple[Field, ...]) -> dict[str, Field]:
    return {fold(name): field for field in fields for name in (field.name, *field.synonyms)}


_BY_KIND_AND_SPELLING = {kind: _by_spelling(fields) for kind, fields in BY_KIND.items()}
_ALL = {CALCULATED_REFERENCE}.union(*BY_KIND.values())


def sheet_result_named(heading: str, kind: Kind) -> Field | None:
    return _BY_KIND_AND_SPELLING.get(kind.name, {}).get(fold(heading))


def is_sheet_result(field: Field | None) -> bool:
    return field in _ALL
