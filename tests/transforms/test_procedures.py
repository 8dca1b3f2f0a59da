"""A lab's own procedures, with the manual's example."""

import re

import pytest

from crossfloat import RefusedError
from tests.metrology_lab import told
from tests.support import BAR, ROOT, Standards, edited, lab_of, one

MANUAL = (ROOT / "docs" / "gauges.md").read_text(encoding="utf-8")
DECLARED = re.search(r"```toml\n(\[procedures.*?)```", MANUAL, re.DOTALL)[1]
RUN = """kind,manometer
instrument,G-1
date,2025-06-10
procedure,wi-12 b
mode,gauge
range,0 to 10 bar
indication,digital
resolution,0.001 bar
reference uncertainty,0.001 bar

reference pressure [bar],M1 [bar],M2 [bar],M3 [bar]
0,0.000,0.000,0.000
5,5.002,5.007,5.004
10,10.010,10.010,10.040
"""


def test_a_run_is_evaluated_by_its_declared_procedure():
    tables = Standards(lab_toml=DECLARED).results(RUN)
    result = one(tables["manometer_results"])
    assert (result["procedure"], result["guide"]) == ("WI-12 B", None)
    assert f'method = "{result["method"]}"' in DECLARED
    middle, top = (one(tables["manometer_points"], point=point, direction="mean") for point in (2, 3))
    assert middle["deviation_pa"] / BAR == pytest.approx(((0.002 + 0.004) / 2 + 0.007) / 2)
    assert (middle["uncertainty_pa"] / BAR, middle["uncertainty_from"]) == (pytest.approx(0.01), "lab's floor")
    assert (top["repeatability_pa"] / BAR, top["uncertainty_from"]) == (pytest.approx(0.03), "calculated")
    assert told(tables, "too_few_points") == ["Pressures: 3, where the procedure WI-12 B has 7"]


def test_the_larger_floor_counts_and_a_default_may_name_the_procedure():
    lab = Standards(lab_toml=f'defaults.procedure = "WI-12 B"\n{DECLARED}')
    for floor, uncertainty_bar in (("0.005 bar", 0.01), ("0.05 bar", 0.05)):
        points = lab.results(edited(RUN, procedure=None, uncertainty_floor=floor))["manometer_points"]
        assert one(points, point=2, direction="mean")["uncertainty_pa"] / BAR == pytest.approx(uncertainty_bar)


def test_a_run_that_lacks_a_series_or_names_no_procedure_is_refused():
    lab = Standards(lab_toml=DECLARED)
    assert "M3 has no reading at 5 bar" in lab.refusal(edited(RUN, (",5.004", ",")))
    assert "needs the series M3" in lab.refusal(re.sub(r"(?m)^(.*,.*,.*),.*$", r"\1", RUN))
    assert "initial check, WI-12 B" in lab.refusal(edited(RUN, procedure="WI-13"))


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ('"M3"', '"up"', '"up" is no series'),
        ('"M3"', '"M1"', "M1 is listed twice"),
        ('"M3"', '"M4"', "M3 opens its cycle"),
        ("0.1 % FS", "0.1 %", "does not say of what"),
        ('"WI-12 B"', '"Basic"', "names another procedure"),
    ],
)
def test_a_faulty_declaration_is_refused(old, new, reason):
    with pytest.raises(RefusedError, match=reason):
        lab_of(edited(DECLARED, (old, new)))
