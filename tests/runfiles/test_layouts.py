"""One run, written in random combinations of layouts, gives the same result or is refused."""

import random
from operator import add

import pytest

from crossfloat import RefusedError
from tests import workbooks
from tests.support import BAR, Standards

PRESSURES = [0.0, 2.0, 4.0, 6.0, 8.0, 10.0]
ERRORS = {
    ("As found", "Up"): [0.0, 0.02, 0.03, 0.05, 0.06, 0.08],
    ("As found", "Down"): [0.01, 0.04, 0.06, 0.07, 0.07, 0.08],
    ("As left", "Up"): [0.0, 0.0, 0.01, 0.0, -0.01, 0.01],
    ("As left", "Down"): [0.0, 0.01, 0.02, 0.02, 0.0, 0.01],
}
KEYS = {
    "kind": "manometer",
    "instrument": "G-1",
    "date": "2025-03-04",
    "procedure": "custom",
    "mode": "gauge",
    "resolution": "0.01 bar",
    "indication": "digital",
    "reference uncertainty": "0.002 bar",
}
GERMAN = {"As found": "Vor Justage", "As left": "Nach Justage", "Up": "Aufwärts", "Down": "Abwärts"}
NAMES = {"Applied": "Sollwert", "Reading": "Anzeige", "Direction": "Richtung"}
LAB = Standards(
    lab_toml="[values]\n"
    + "".join(f'"{theirs}" = "{ours.lower()}"\n' for ours, theirs in GERMAN.items())
    + '[names]\nSollwert = "reference pressure"\nAnzeige = "reading"\nRichtung = "direction"\n'
)


def _keys(chance):
    ends = chance.choice([{"range": "0 to 10 bar"}, {"range low": "0 bar", "range high": "10 bar"}])
    first, *pairs = (KEYS | ends).items()
    width, colon = chance.choice([1, 2, 3]), chance.choice(["", ":"])
    blocks = [pairs[start : start + width] for start in range(0, len(pairs), width)]
    return [list(first)] + [[cell for key, value in block for cell in (key + colon, value, "")] for block in blocks]


def _table(condition, shape):
    """Returns the rows of the heading and those of the values."""
    up, down = (
        [round(reading, 2) for reading in map(add, PRESSURES, ERRORS[condition, way])] for way in ("Up", "Down")
    )
    rising, falling = list(zip(PRESSURES, up, strict=True)), list(zip(PRESSURES, down, strict=True))[::-1]
    across = [list(row) for row in zip(PRESSURES, up, down, strict=True)]
    return {
        "two rows": ([["Applied (bar)", "Reading (bar)", ""], ["", "Up", "Down"]], across),
        "one row": ([["Applied (bar)", "Up (bar)", "Down (bar)"]], across),
        "series": ([["Applied (bar)", "M1 (bar)", "M2 (bar)"]], across),
        "one column": ([["Applied (bar)", "Reading (bar)"]], [list(row) for row in rising + falling]),
        "top once": ([["Applied (bar)", "Reading (bar)"]], [list(row) for row in rising + falling[1:]]),
        "direction": (
            [["Applied (bar)", "Reading (bar)", "Direction"]],
            [[*row, "Up"] for row in rising] + [[*row, "Down"] for row in falling],
        ),
    }[shape]


def _sheets(chance):
    shape = chance.choice(["two rows", "one row", "series", "one column", "top once", "direction"])
    keys, tables = _keys(chance), {condition: _table(condition, shape) for condition in ("As found", "As left")}
    arrangement = chance.choice(["stacked", "sheets", "one reference", "two references"])
    if arrangement == "sheets":
        return {name: [*keys, [], *heading, *rows] for name, (heading, rows) in tables.items()}
    if arrangement == "stacked":
        gap = [[]] * chance.choice([1, 2])
        return {"Run": keys + [row for name, table in tables.items() for row in (*gap, [name], *table[0], *table[1])]}
    found, left = ([*heading, *rows] for heading, rows in tables.values())
    shared = 1 if arrangement == "one reference" else 0  # columns
    band = [""] * shared + ["As found"] + [""] * (len(found[0]) - 1 - shared) + ["As left"]
    return {"Run": [*keys, [], band, *(one + other[shared:] for one, other in zip(found, left, strict=True))]}


def _written(seed):
    chance = random.Random(seed)
    sheets, words = _sheets(chance), chance.choice([{}, GERMAN | NAMES])

    def translated(cell):
        for ours, theirs in words.items():
            cell = cell.replace(ours, theirs) if isinstance(cell, str) else cell
        return cell

    sheets = {translated(name): [list(map(translated, row)) for row in rows] for name, rows in sheets.items()}
    writers = [workbooks.xlsx, workbooks.xls, workbooks.ods]
    if len(sheets) == 1:
        writers.append(None)  # as CSV
    write = chance.choice(writers)
    return write(sheets) if write else "".join(",".join(map(str, row)) + "\n" for row in sheets["Run"])


def test_any_layout_gives_the_same_result_or_a_refusal():
    seeds, refused = range(60), []
    for seed in seeds:
        try:
            tables = LAB.results(_written(seed))
        except RefusedError as refusal:
            assert "crossfloat failed" not in str(refusal), seed
            refused.append((seed, str(refusal)))
            continue
        conditions = dict(tables["run_keys"].filter(key="condition").select("value", "run").rows())
        for (condition, direction), errors in ERRORS.items():
            points = tables["manometer_points"].filter(run=conditions[condition.lower()], direction=direction.lower())
            assert list(points["deviation_pa"] / BAR) == pytest.approx(errors, abs=1e-9), seed
    assert len(refused) <= len(seeds) // 10, refused


HEAD = (
    "kind,manometer\ninstrument,G\ndate,2025-06-10\nprocedure,custom\nmode,gauge\nrange,0 à 10 bar\n"
    "indication,digital\nresolution,0.001 bar\nreference uncertainty,0.002 bar\n"
)
UP_AND_DOWN = "0,0,0.004\n5,5.020,5.024\n10,10.040,10.044\n"
TABLE = "Reference (bar),Up (bar),Down (bar)\n" + UP_AND_DOWN


def at_the_top(tables):
    points = tables["manometer_points"].filter(direction="mean", reference_pressure_pa=10 * BAR)
    return [deviation_pa / BAR for deviation_pa in points.sort("run")["deviation_pa"]]


@pytest.mark.parametrize("word", ["to", "Bis", "à", "tot", "до", "-"])
@pytest.mark.parametrize("ends", ["2 {} 10 bar", "2,{},10,bar", "2,bar,{},10,bar"])
def test_a_range_reads_alike_in_one_cell_and_in_several(ends, word):
    head = HEAD.replace("0 à 10 bar", ends.format(word))
    table = "Reference (bar),Reading (bar)\n2,2\n5,5.020\n10,10.040\n"
    assert Standards().results(f"{head}\n{table}")["manometer_results"]["span_pa"].item() == pytest.approx(8 * BAR)


def test_a_word_after_a_range_is_not_dropped():
    assert "range" in Standards().refusal(HEAD.replace("0 à 10 bar", "0,10,bar,a") + "\n" + TABLE)


def test_an_empty_row_does_not_part_the_conditions_from_their_columns():
    table = ",As found,,As left\n\nReference (bar),Up (bar),Down (bar),Up (bar),Down (bar)\n"
    table += "0,0,0.004,0,0.002\n5,5.020,5.024,5.002,5.004\n10,10.040,10.044,10.004,10.006\n"
    assert at_the_top(Standards().results(HEAD + table)) == pytest.approx([0.042, 0.005])


@pytest.mark.parametrize("boxes", ["As found,X\nAs left", "As found\nAs left,X", "As found,X,,As left"])
def test_a_box_to_tick_is_refused(boxes):
    assert "nothing says which readings are" in Standards().refusal(f"{HEAD}{boxes}\n\n{TABLE}")


@pytest.mark.parametrize(
    ("table", "deviation"),
    [
        ("Reference (bar),Reading (bar)\n0,0\n5,5.020\n10,10.040\n", 0.040),
        ("Reference (bar),Reading 1 (bar),Reading 2 (bar)\n,↑,↓\n" + UP_AND_DOWN, 0.042),
    ],
)
def test_ordinary_headings(table, deviation):
    points = Standards().results(f"{HEAD}\n{table}")["manometer_points"].filter(reference_pressure_pa=10 * BAR)
    assert points["deviation_pa"].mean() / BAR == pytest.approx(deviation)


def test_readings_below_a_gap_in_a_described_table_are_not_lost():
    form = 'recognise = "QF-26"\n[[tables]]\ncells = "A13:B{}"\ncolumns = ["reference pressure [bar]", "M1 [bar]"]'
    sheet = HEAD + "Form,QF-26\n\nSoll,Ist\n0,0\n2.5,2.501\n5,5.002\n\n7.5,7.53\n10,10.04\n"
    assert "outside the described table" in Standards(forms={"a": form.format("")}).refusal(sheet)
    points = Standards(forms={"a": form.format(18)}).results(sheet)["manometer_points"]
    assert points["deviation_pa"].max() / BAR == pytest.approx(0.04)


def test_verdicts_that_cannot_be_compared_are_a_finding():
    table = "Reference (bar),Reading (bar),Result\n0,0,Pass\n5,5.020,Pass\n10,10.040,Fail\n"
    assert "verdicts are not compared" in "".join(Standards().results(f"{HEAD}\n{table}")["findings"]["message"])
