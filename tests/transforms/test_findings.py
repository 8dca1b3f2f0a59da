"""A finding's sentence, its fact and its values."""

import json
from datetime import date

import polars as pl
import pytest

from schemas.findings import finding as declarations
from schemas.findings.codes import Code
from schemas.findings.finding import Finding, Phrase
from transforms.notes import Notes, phrase_column
from warehouse.database import Database
from warehouse.store import MIGRATIONS


@pytest.fixture(autouse=True)
def declarations_that_do_not_last(monkeypatch):
    monkeypatch.setattr(declarations, "PHRASES", {})
    monkeypatch.setattr(declarations, "FINDINGS_BY_NAME", {})


def test_a_customer_gets_the_fact_and_the_lab_s_own_text_untouched():
    unused = Finding("unused", Code.NOT_USED, 'The "{key:key}" of {names} is idle', advice=": mend it", field="{key}")
    stored = unused.of(key="tare", names=['2" gauge', "a; check {b}"])
    assert stored.message == 'The "tare" of 2" gauge, a; check {b} is idle: mend it'
    assert stored.fact == 'The tare of 2" gauge, a; check {b} is idle'
    assert (stored.code, stored.name, stored.field) == ("not_used", "unused", "tare")


def test_a_name_is_declared_once():
    Phrase("twice", "a")
    with pytest.raises(ValueError, match="twice is declared twice"):
        Finding("twice", Code.OUTLIER, "b")


def test_values_are_kept_as_data_and_shown_in_each_run_s_unit():
    paper = Phrase("paper", "certificate of {issued:date}")
    beyond = Finding("beyond", Code.OUTSIDE_CERTIFIED_RANGE, "{used_pa:p} is {times:.1f} times the top of the {paper}")
    runs = pl.DataFrame({"run": [0, 1, 2], "pressure_unit": ["bar", None, "bar"], "pressure_unit_pa": [1e5, None, 1e5]})
    rows = pl.DataFrame({"run": [0, 0, 0, 1, 2], "used_pa": [1e5, 3e5, 4e5, 5e5, 1e5], "issued": date(2024, 3, 1)})
    notes, used = Notes(runs), pl.col("used_pa")
    notes.remark(rows, used > 2e5, beyond, times=(used / 2e5).round(6), paper=phrase_column(paper))
    findings = notes.findings()
    assert findings["run", "message"].rows() == [
        (0, "3 bar is 1.5 times the top of the certificate of 2024-03-01"),
        (1, "500000 Pa is 2.5 times the top of the certificate of 2024-03-01"),
    ]
    assert json.loads(findings["values"][0]) == {
        "used_pa": 3e5,
        "times": 1.5,
        "paper": {"phrase": "paper", "issued": "2024-03-01"},
        "pressure_unit": "bar",
        "pressure_unit_pa": 1e5,
    }


@pytest.mark.parametrize(
    ("code", "message", "field", "name", "fact"),
    [
        ("default_used", 'Air density is 1.2 kg/m3; give "air density"', None, None, "Air density is 1.2 kg/m3"),
        ("outlier", "It stands out; it is used all the same", None, None, "It stands out; it is used all the same"),
        ("second_order_term", "It curves: check the height", None, None, "It curves"),
        ("b12_unknown", "B12 of PB-1 is unknown", None, None, "The long-term stability (B12) of PB-1 is unknown"),
        ("unknown_column", 'The column "hue" is kept', "hue", None, "The column hue is kept"),
        (
            "not_used",
            'The "weight density" is not used where certificate 7 gives its own',
            "weight density",
            "certified_value_prevails",
            "The weight density is not used where certificate 7 gives its own",
        ),
    ],
)
def test_a_finding_of_an_earlier_format_is_taken_apart(code, message, field, name, fact):
    script = (MIGRATIONS[2] / "findings.sql").read_text(encoding="utf-8")
    with Database() as store:
        store.execute("create schema record; create table record.findings (code varchar, message varchar)")
        store.execute("insert into record.findings values ($code, $message)", code=code, message=message)
        store.execute(script)
        assert store.rows("select message, field, name, fact from record.findings") == [(message, field, name, fact)]
