"""The findings of reading name their field, and keep their values as data."""

import json
import pickle

import pytest

from runfiles.reader import read_file
from tests.support import Standards, lab_of, one

KEYS = (
    "kind,manometer\ninstrument,G\ndate,2025-06-10\nprocedure,custom\nmode,gauge\nrange,0 to 10 bar\n"
    "indication,digital\nresolution,0.001 bar\nreference uncertainty,0.02 % FS\n"
)
TABLE = "\nReference (bar),Reading,Hue\n0,0,red\n5,5.020,red\n10,10.040,red\n"
LAB = lab_of('gravity = "9.81 m/s2"')


@pytest.mark.parametrize(
    ("line", "name", "field", "values"),
    [
        ("", "unknown_column", "Hue", {"heading": "Hue"}),
        ("", "readings_without_unit", "reading", {"unit": "bar"}),
        ("", "reference_span_assumed", "reference uncertainty", {"key": "reference uncertainty"}),
        ("Bench,{left}", "unknown_key", "Bench", {"label": "Bench", "text": "{left}"}),
        ("direction,sideways", "direction_not_known", "direction", {"text": "sideways"}),
        ("gravity,9.79 m/s2", "other_gravity", "gravity", {"of_lab_m_s2": 9.81, "stated_m_s2": 9.79}),
    ],
)
def test_a_finding_has_its_field_and_its_values(line, name, field, values):
    (run,) = read_file("runs/a.csv", f"{KEYS}{line}\n{TABLE}".encode(), LAB).runs
    (finding,) = [finding for finding in run.findings if finding.name == name]
    assert (finding.field, json.loads(finding.values)) == (field, values)


def test_each_idle_key_is_the_field_of_its_finding():
    lines = "gravity,9.81 m/s2\nlatitude,50 deg\npolynomial degree,2\n"
    findings = Standards().results(KEYS + lines + TABLE)["findings"]
    latitude = one(findings, code="not_used", field="latitude")
    assert latitude["message"] == 'The "latitude" is not used as the gravity is stated'
    assert one(findings, code="not_used", field="polynomial degree")["name"] == "idle_without_polynomial"


def test_a_parsed_file_can_be_sent_to_another_process():
    parsed = read_file("runs/a.csv", (KEYS + TABLE).encode(), pickle.loads(pickle.dumps(LAB)))
    assert parsed.runs[0].findings
    assert pickle.loads(pickle.dumps(parsed)) == parsed
