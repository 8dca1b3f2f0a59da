"""A run's range, and what depends on it and on the run's units: "% FS" and the mode."""

from dataclasses import replace

from runfiles.layout.parts import Key
from runfiles.text.numbers import NUMBER
from schemas.errors import Fault
from schemas.fields import Field, Kind, Range, Terms, Type
from schemas.findings.reading import REFERENCE_SPAN_ASSUMED
from schemas.runs import Run, Written

# The columns that hold pressures in the run's mode, besides the reading. The first that a run has gives its unit.
_PRESSURES = (
    "range",
    "nominal_pressure_pa",
    "pressure_pa",
    "reference_pressure_pa",
    "reference_reading_pa",
    "gas_pressure_pa",
    "marked_pressure_pa",
)


def pressure_columns(run: Run) -> tuple[str, ...]:
    """The reading comes first, unless it is an output: a pneumatic one has a unit of pressure too."""
    return _PRESSURES if "output_range" in run.keys else ("reading", *_PRESSURES)


def with_unit_of_high_end(low: Key, keys: list[Key]) -> Key:
    """The two ends of a range often have their unit written once."""
    high = next((key for key in keys if key.label.field_name == "range high"), None)
    if not high or low.label.unit or not NUMBER.fullmatch("".join(low.cells)):
        return low
    unit = high.label.unit or NUMBER.sub("", " ".join(high.cells), count=1).strip()
    return replace(low, label=low.label._replace(unit=unit))


def join_range(run: Run) -> list[Fault]:
    """Makes the range of the keys "range low" and "range high"."""
    low, high, places = run.keys.get("range_low_pa"), run.keys.get("range_high_pa"), run.key_places
    if low is None and high is None:
        return []
    if low is None or high is None or low == high:
        stated_end = "range low" if high is None else "range high"
        has_other_end = "range" in places or ("range low" in places and "range high" in places)
        places.setdefault("range", places[stated_end])
        if has_other_end and low != high:  # if that could not be read, it has its fault already
            return []
        return [run.locate("a range needs both of its ends: add the other", stated_end)]
    if run.keys.setdefault("range", Range(low, high)) != (low, high):
        return [run.locate('"range low" and "range high" say otherwise: keep one of them', "range")]
    if "range" not in places:
        unit = run.units["range"] = run.units["range_high_pa"]
        places["range"] = places["range low"]
        run.written.append(Written("range", f"{low / unit.factor:.10g} to {high / unit.factor:.10g} {unit.name}"))
    return []


def _assume_reference_range(run: Run, field: Field) -> None:
    run.keys["reference_range"] = run.keys["range"]
    run.units["reference_range"] = run.units["range"]
    run.findings.append(REFERENCE_SPAN_ASSUMED.of(key=field.name))


def _range_referred_to(run: Run, field: Field, kind: Kind) -> str:
    """Gives the column of the range that "% FS" in this field is a share of."""
    if field.column == "signal_uncertainty":
        return "output_range"
    if field.column.startswith("reference_") and "reference_range" in kind.by_column:
        if "reference_range" in run.keys:
            return "reference_range"
        if "range" in run.keys:
            _assume_reference_range(run, field)
    return "range"


def resolve_spans(run: Run, kind: Kind) -> list[Fault]:
    """Turns each "% FS" into a constant, by the range that it refers to."""
    faults = []

    def resolved(field: Field, terms: Terms | None) -> Terms | None:
        if not (terms and terms.of_span):
            return terms
        range_column = _range_referred_to(run, field, kind)
        unit = run.units.get(range_column)
        if not unit or unit.dimension not in field.dimensions or range_column not in run.keys:
            range_name = range_column.replace("_", " ")
            faults.append(run.locate(f'"% FS" needs a "{range_name}": add it, or use a unit', field.name))
            return terms
        run.units.setdefault(field.column, unit)
        low, high = run.keys[range_column]
        return terms._replace(constant=terms.constant + terms.of_span * abs(high - low), of_span=0.0)

    for column, value in list(run.keys.items()):
        if isinstance(value, Terms):
            run.keys[column] = resolved(kind.by_column[column], value)
    for (column, series), values in run.table.items():
        field = kind.by_column[column]
        if field.type is Type.UNCERTAINTY:
            run.table[column, series] = [resolved(field, terms) for terms in values]
    return faults


def mode_conflicts(run: Run, kind: Kind) -> list[Fault]:
    """Finds such as psig in an absolute run, or bara in a gauge run."""
    faults = []
    for column, unit in run.units.items():
        if not unit.mode or "mode" not in run.keys or column not in pressure_columns(run):
            continue
        mode = run.keys["mode"]
        if column.startswith("reference"):
            mode = run.keys.get("reference_mode", mode)
        if (unit.mode == "absolute") != (mode == "absolute"):
            message = f"its unit says {unit.mode} pressure, but the mode is {mode}: mend one"
            faults.append(run.locate(message, kind.by_column[column].name))
    return faults
