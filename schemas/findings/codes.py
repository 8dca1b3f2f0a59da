"""The codes of findings. Each is stable across releases, and stands for a family of sentences."""

from enum import Enum, auto


class Bearing(Enum):
    """Whom a finding concerns, and so where it goes besides the run's page."""

    LAB = auto()  # nowhere else
    REMARK = auto()  # among the remarks of the customer's certificate
    UNCERTAINTY = auto()  # beside the certificate's statement of uncertainty
    DOUBT = auto()  # the run cannot be approved or adopted


class Code(Enum):
    """The stored code is the member's name in lower case. The meanings are the manual's."""

    def __init__(self, bearing: Bearing, meaning: str) -> None:
        self.bearing = bearing
        self.meaning = meaning

    @property
    def stored(self) -> str:
        return self.name.lower()

    DEFAULT_USED = (Bearing.REMARK, "A documented default stood in for something that nobody gave")
    UNCERTAINTY_NOT_STATED = (
        Bearing.UNCERTAINTY,
        "An influence has no stated uncertainty, so it is **not in the budget**. The finding gives its rough size",
    )
    TAKEN_AS_NEGLIGIBLE = (Bearing.LAB, "Nobody stated an influence that the guides let a lab neglect, such as tilt")
    DISTORTION_LEFT_OUT = (Bearing.REMARK, "λ is not significant, and U of the area allows for leaving it out")
    DISTORTION_NOT_TRACED = (
        Bearing.REMARK,
        "The reference's uncertainty has no term in p², so U of λ has no part from it",
    )
    CMC_APPLIED = (Bearing.LAB, "U is the lab's [accredited capability](balances.md#the-accredited-scope)")
    OUTSIDE_SCOPE = (
        Bearing.UNCERTAINTY,
        "No line of the lab's [accredited scope](balances.md#the-accredited-scope) covers the result",
    )
    AIR_TEMPERATURE = (Bearing.REMARK, "A piston's temperature is that of the air around it")
    ROTATION = (Bearing.REMARK, "The direction of rotation changes the pressure significantly")
    RATIO_DEPENDS_ON_PRESSURE = (Bearing.REMARK, "A divider's ratio has a significant slope")
    B12_UNKNOWN = (
        Bearing.UNCERTAINTY,
        "A standard's instability is unknown, so it is **not in the budget**; or a gauge's is known over only a part "
        "of the pressures used",
    )
    REFERENCE_UNCERTAINTY_TOO_SMALL = (
        Bearing.UNCERTAINTY,
        "A stated `reference uncertainty` is less than the standard's certificate and "
        "[B12](drift.md#b12-in-a-budget) give together",
    )
    EXTRAPOLATED = (
        Bearing.REMARK,
        "The standard's value is [predicted from its drift](drift.md#extrapolation), as `instruments.csv` allows",
    )
    NOT_DETERMINED = (
        Bearing.REMARK,
        "The sequence does not give the zero error, hysteresis or repeatability, or two series of a cross-float are "
        "identical; or there is nothing to judge an output against",
    )
    NOT_USED = (Bearing.LAB, "Something that the file gives has no part in the result, and why")
    SHEET_DIFFERS = (
        Bearing.LAB,
        "A mean, an error or a verdict that the sheet has worked out is not ours. The run's page and `sheet_checks` "
        "list them",
    )
    UNKNOWN_KEY = (Bearing.LAB, "A key is kept in `run_keys`, and not used")
    UNKNOWN_COLUMN = (Bearing.LAB, "A column is kept in `run_keys`, and not used")
    CERTIFICATE_OVERDUE = (
        Bearing.REMARK,
        "The certificate that applied was past `valid until`, or else past the instrument's interval; or a reference "
        "gauge was adjusted since",
    )
    OUTSIDE_CERTIFIED_RANGE = (Bearing.REMARK, "A standard was used beyond its certified range")
    TOO_FEW_POINTS = (Bearing.REMARK, "There are fewer pressures than the guide asks for")
    TOO_FEW_SERIES = (Bearing.REMARK, "There are fewer series than the guide asks for")
    RANGE_NOT_COVERED = (
        Bearing.REMARK,
        "The pressures cover less than 70 % of the `range`, or those of a balance leave a gap of over half of it. If "
        "the range is a slip, a permissible error in `% FS` is too wide",
    )
    PISTON_NOT_IN_LOAD = (Bearing.LAB, "The certificate lists a part named like a piston, and a load names none")
    LOAD_NOT_STATED = (
        Bearing.REMARK,
        "In Method A, no series names the `load` at some pressure, so the certificate cannot list it",
    )
    LOADS_DIFFER = (
        Bearing.REMARK,
        "In Method A, the series name different weights at one pressure. The first load is listed, and the mean is of"
        " all",
    )
    ROOM_CONDITIONS = (Bearing.REMARK, "Temperature, its stability or humidity is outside the guide's band")
    RESIDUAL_PRESSURE = (Bearing.REMARK, "It is above both 2 Pa and 1e-5 of the pressure")
    SPIN_TIME = (Bearing.REMARK, "The piston spins for under 3 minutes")
    FALL_RATE = (Bearing.REMARK, "The piston falls through its stroke in under 3 minutes, or the stroke is not stated")
    SECOND_ORDER_TERM = (
        Bearing.REMARK,
        "The area curves with pressure: suspect the height between the reference levels",
    )
    OUTLIER = (Bearing.REMARK, "A point stands out from the fit. It is used all the same")
    IMPLAUSIBLE = (
        Bearing.LAB,
        "Possible, but more often a slip: a gauge's deviation above 2 % of the span and 5 times the run's median "
        "error span; a λ above 5e-6 /MPa that changes the area by over 100 ppm; a cross-float that scatters by more "
        "than 0.1 %. The first page lists a recent one",
    )
    REFERENCES_APART = (
        Bearing.REMARK,
        "The series' reference pressures at one point are more than 1 % of the range apart",
    )
    REFERENCE_TOO_UNCERTAIN = (Bearing.REMARK, "The reference is less than twice as good as the instrument")
    TOP_POINT_TWICE = (Bearing.REMARK, "The top point was read before and after the wait; their mean counts")
    LINE_PRESSURE = (Bearing.REMARK, "A differential calibration records none")
    STANDARDS_DISAGREE = (Bearing.REMARK, "En is above 1 in a comparison")
    MASS_UNCERTAINTY = (Bearing.REMARK, "A weight's uncertainty is more than 20 % of its balance's")
    TOLERANCE_SIDE_ASSUMED = (
        Bearing.REMARK,
        "Input and output are both pressures, and the permissible error does not say of which it is. The certificate "
        "is incomplete",
    )
    TOLERANCE_BASIS = (Bearing.REMARK, "What a share in the permissible error is of, where that could be in doubt")
    OUT_OF_TOLERANCE = (Bearing.REMARK, "A transmission coefficient or a weight's mass is outside its tolerance")
    STATED_DISTORTION = (Bearing.REMARK, "λ was stated and not measured; the finding says where it came from")
    SAME_DAY_RUN = (
        Bearing.LAB,
        "Another run has the same instrument, date and condition; for a history or a weighing, with other values",
    )
    DEFAULTS_DIFFER = (Bearing.LAB, "A copy lies in a folder with other defaults, which are not used")
    PROSE_DIFFERS = (Bearing.LAB, "A copy has other remarks or particulars, such as an address, which are not used")
    FUTURE_DATE = (Bearing.DOUBT, "The run is dated after tomorrow")
    NOT_REEVALUATED = (
        Bearing.DOUBT,
        "It cannot be evaluated now, so its earlier results stand. The cause is a stricter version, a bug, or a "
        "faulty row of `instruments.csv`; the finding says what to mend",
    )
    SOURCE_REFUSED = (
        Bearing.DOUBT,
        "The file has changed and is now refused; these results are of its earlier content",
    )
    RIVAL_FILE = (
        Bearing.DOUBT,
        "Two files hold this run, and differ in what they state. Remove, withdraw or mend the wrong one",
    )
    CERTIFICATE_REFUSED = (
        Bearing.DOUBT,
        "A standard's certificate that may apply is in quarantine, so an earlier one, a part of it or none is used. "
        "Mend that file, or take it out of `runs/`. If it was once accepted, also withdraw that content by its id",
    )
    CONTINUED_ELSEWHERE = (
        Bearing.DOUBT,
        "A refused sheet of a workbook with this run seems to hold further readings of it. Mend it: archiving it "
        "clears the finding only while another file in `runs/` holds the run",
    )
    ADOPTED_RUN_RETIRED = (
        Bearing.DOUBT,
        "This run is, or relies on, a certificate that was made with `--adopt`. The calibration behind it has changed "
        "or is in doubt, so adopt it again. A value has changed if it has moved by a tenth of U, or if U has grown by "
        "a tenth",
    )
    OUTDATED_RESULT = (
        Bearing.DOUBT,
        "A version with a known fault computed it: [rebuild](operations.md#upgrade)",
    )


def codes_with(bearing: Bearing) -> list[str]:
    """Lists them as they are stored."""
    return [code.stored for code in Code if code.bearing is bearing]
