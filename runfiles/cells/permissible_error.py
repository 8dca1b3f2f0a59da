"""What a run's permissible error is of, where the run has an output or two pistons."""

from runfiles.text.tolerances import as_piece
from schemas.fields import Terms
from schemas.findings.gauges import TOLERANCE_TAKEN_OF_INPUT, TOLERANCE_TAKEN_OF_OUTPUT
from schemas.runs import Run
from schemas.tolerances import Tolerance
from schemas.units import Dimension


def _has_pneumatic_output(run: Run) -> bool:
    output = run.units.get("output_range")
    return output is not None and output.dimension is Dimension.PRESSURE


def _is_in_unit_of_output(run: Run) -> bool:
    """Tells whether the permissible error has the output's unit of pressure, and not the range's."""
    limit, output, measured = map(run.units.get, ("permissible_error", "output_range", "range"))
    if not (limit and output and measured):
        return False
    return limit.factor == output.factor != measured.factor


def _has_several_spans(run: Run) -> bool:
    """A square root has the span of its input and that of its output. A tester has one for each piston."""
    return run.keys.get("transfer_function") == "square root" or ("piston_range", 0) in run.table


def take_tolerance(run: Run) -> None:
    """Moves the permissible error into `run.tolerance`, unless it is one sum of terms in pressure."""
    limit = run.keys.get("permissible_error")
    if limit is None:
        return
    pieces = list(limit.pieces) if isinstance(limit, Tolerance) else [as_piece(limit)]
    is_of_output = _is_in_unit_of_output(run)
    if _has_pneumatic_output(run) and any(piece.constant for piece in pieces):
        finding = TOLERANCE_TAKEN_OF_OUTPUT if is_of_output else TOLERANCE_TAKEN_OF_INPUT
        run.findings.append(finding.of())
    if is_of_output:
        pieces = [piece._replace(constant=0.0, signal=piece.constant, signal_si="Pa") for piece in pieces]
    if is_of_output or isinstance(limit, Tolerance) or _has_several_spans(run):
        run.tolerance = pieces
        run.keys["permissible_error"] = Terms()
