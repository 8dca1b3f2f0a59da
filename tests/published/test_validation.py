"""Every published figure is reproduced, by the same cases that `crossfloat validate` runs."""

import io

import pytest
from pypdf import PdfReader

from crossfloat import CrossfloatError
from flows.validation import record
from schemas.validation_record import Figure
from tests.support import command
from transforms.balance import equation

WITH_A_SLIP = """kind,manometer
instrument,G-1
date,2025-01-01
procedure,custom
mode,gauge
range,0 to 10 bar
resolution,0.001 bar
indication,digital
reference uncertainty,0.001 bar

reference pressure [bar],M1 [bar],error [bar]
0,0.000,0.000
5,5.010,0.010
10,10.020,0.200
"""


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split())


@pytest.fixture(scope="module")
def comparisons():
    return record.compare_examples()


@pytest.mark.xdist_group("validation")
@pytest.mark.parametrize(
    ("source", "figures"), [("B12", 2), ("MSL", 12), ("EAL-G26", 15), ("MetAs", 18), ("EURAMET", 1141)]
)
def test_every_printed_figure_is_reproduced(comparisons, source, figures):
    of_source = [comparison for comparison in comparisons if comparison.title.startswith(source)]
    assert [(part.title, figure) for part in of_source for figure in part.figures if not figure.agrees] == []
    assert sum(len(part.figures) for part in of_source) == figures


@pytest.mark.parametrize(
    ("expected", "ours", "agrees"),
    [
        ("0.026", 0.0264, True),
        ("0.026", 0.0266, False),
        ("-0.069", 0.069, False),
        ("2.89e-4", 2.894e-4, True),
        ("2.89e-4", 2.896e-4, False),
        ("F1", "F1", True),
        ("F1", "F2", False),
        ("0", None, False),
    ],
)
def test_a_figure_agrees_within_half_of_its_last_digit(expected, ours, agrees):
    assert Figure(expected, ours).agrees == agrees


def test_a_wrong_formula_fails_the_validation(tmp_path, monkeypatch):
    monkeypatch.setattr(equation, "thermal_factor", lambda inputs, right=equation.thermal_factor: 2 - right(inputs))
    outcome = command("validate", "--out", tmp_path / "record.pdf")
    text = text_of((tmp_path / "record.pdf").read_bytes())
    assert outcome.exit_code == 1 and "The validation has failed" in outcome.stderr
    assert "Result: failed" in text and "thermal factor 1.000018 0.9999819 differs" in text


@pytest.mark.xdist_group("validation")
def test_a_lab_s_validation_counts_its_spreadsheets_results_and_goes_on_record(lab, comparisons, tmp_path, monkeypatch):
    monkeypatch.setattr(record, "compare_examples", lambda: comparisons)
    lab.write("typo.csv", WITH_A_SLIP)
    lab.night()
    (other := tmp_path / "other.pdf").write_bytes(b"%PDF-1.7 a certificate")
    with pytest.raises(CrossfloatError, match="is not overwritten"):
        command("validate", "--lab", lab.folder, "--out", other)
    for _ in range(2):
        assert command("validate", "--lab", lab.folder, "--out", tmp_path / "record.pdf").exit_code == 0
    pdf = (tmp_path / "record.pdf").read_bytes()
    assert lab.rows("select passed, sheet_results, content from validations") == [(True, 3, pdf)] * 2
    assert "Result: passed" in text_of(pdf) and "Results that agree 2 of 3" in text_of(pdf)
