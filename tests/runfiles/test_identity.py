"""Whether two sheets say the same is decided by every declared field, whichever release added it."""

from datetime import date

import pytest

from runfiles.identity import fingerprint
from runfiles.reader import read_file
from schemas.fields import Place, Range, Terms, Type
from schemas.kinds import KINDS
from schemas.runs import Run
from schemas.settings import Lab
from tests.support import edited, lab_of, template

GAUGE = template("manometer-basic")
TWO_VALUES = {
    Type.NUMBER: (1.0, 2.0),
    Type.UNCERTAINTY: (Terms(1.0), Terms(1.0, divisor=1.0)),
    Type.LIMIT: (Terms(1.0), Terms(relative=1.0)),
    Type.RANGE: (Range(0.0, 1.0), Range(0.0, 2.0)),
    Type.DATE: (date(2025, 1, 1), date(2025, 1, 2)),
}
PROSE = {
    *("remark", "operator", "description", "manufacturer", "model", "serial", "customer", "customer address"),
    *("order number", "date received", "place", "work instruction", "statement", "reference level", "finding"),
    *("mass certificate", "mounting position", "preloading", "power supply"),
}


def hashes(kind, field, place, value):
    run = Run(kind.name, "")
    if value is not None and place is Place.KEY:
        run.keys[field.column], run.key_places[field.name] = value, (2, 1)
    elif value is not None:
        run.table[field.column, 0], run.headings[field.name, 0] = [value], (1, field.name)
    fingerprint(run, kind)
    return run.content_id, run.prose_id


def read(text, lab=None):
    (run,) = read_file("runs/a.csv", text.encode(), lab or Lab()).runs
    return run


@pytest.mark.parametrize("kind", KINDS.values(), ids=list(KINDS))
def test_every_field_that_is_not_prose_changes_the_content(kind):
    for field in kind.fields:
        for place in (Place.KEY, Place.COLUMN) if field.place is Place.EITHER else (field.place,):
            values = (None, *TWO_VALUES.get(field.type, ("one", "another")))
            content, prose = zip(*(hashes(kind, field, place, value) for value in values), strict=True)
            is_prose = field.name in PROSE and (kind.name, field.name) != ("decision", "customer")  # whom it is about
            assert (len(set(content)), len(set(prose))) == ((1, 3) if is_prose else (3, 1)), field.name


def stated_in_words(field):
    if field.type is Type.CHOICE:
        return list(field.choices.values())[-1]
    if field.type is Type.TEXT:
        return "check"
    unit = field.dimensions[0].si if field.dimensions else ""
    return f"{3 if not field.limits else sum(field.limits) / 2} {unit}".strip()


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("manometer-loads", "manometer"),
        ("cross-float-method-a", "cross-float"),
        ("certificate-balance", "certificate"),
        ("pressure-oil", "pressure"),
        ("weighing", "weighing"),
        ("comparison", "comparison"),
        ("divider", "divider"),
    ],
)
def test_a_key_that_leaves_the_id_alone_changes_the_content_of_a_real_file(name, kind):
    original, tried = read(template(name)), []
    for field in KINDS[kind].fields:
        if field.place is Place.COLUMN or field.name in original.key_places or field.name in PROSE:
            continue
        text = template(name).replace("\n", f"\n{field.name},{stated_in_words(field)}\n", 1)
        for run in read_file("runs/a.csv", text.encode(), Lab()).runs:
            if run.run_id == original.run_id:
                tried.append(field.name)
                assert run.content_id != original.content_id, field.name
    assert "purpose" in tried


@pytest.mark.parametrize(
    "same",
    [GAUGE.replace(",", "\t"), edited(GAUGE, remark="filed"), edited(GAUGE, mode="GAUGE"), edited(GAUGE, colour="red")],
    ids=["tabs", "a remark", "capitals", "an unknown key"],
)
def test_spelling_and_prose_leave_the_content_as_it_is(same):
    assert read(same).content_id == read(GAUGE).content_id


def test_a_default_is_no_part_of_the_content():
    lab = lab_of('[defaults]\n"influence uncertainty" = "0.4 bar"')
    assert "influence_uncertainty" in read(GAUGE, lab).keys
    assert read(GAUGE, lab).content_id == read(GAUGE).content_id


def test_a_condition_in_a_title_is_content():
    found, left = (read(f"{title}\n{GAUGE}") for title in ("As found", "As left"))
    assert found.run_id == left.run_id and found.content_id != left.content_id
