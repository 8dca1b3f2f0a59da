"""The reader's short cuts give what the full reader gives."""

from random import Random

import pytest

from runfiles import reader
from runfiles.labfiles import parse_lab
from runfiles.numbers import bare_numbers
from schemas.units import Dimension, Unit
from tests.support import edited, example, template

LABS = [
    parse_lab(b"", b""),
    parse_lab(
        b'decimal_mark = ","\n[defaults]\n"permissible error" = "1 % FS"\n"ambient temperature" = "21 degC"',
        b"instrument,permissible error,stability\nB,0.2 % FS,5 ppm\n",
    ),
]
CLEAN = example("cg17-1c-comprehensive")
SOUND = [
    CLEAN,
    edited(CLEAN, ("[bar]", "[mH2O]"), water_column_temperature="4 °C", note="kept"),
    edited(CLEAN, resolution="0.001,bar", remark="a,b", operator="J.,,serial,7"),
    *map(template, ("manometer-compound", "manometer-transducer", "manometer-differential", "certificate-gauge")),
    "kind,manometer\ninstrument,A\ndate,2025-01-01\nprocedure,custom\nmode,gauge\nrange,0 to 2 bar\n"
    "indication,digital\nresolution,0.0010 bar\nnominal pressure [bar]\n0\n1\n",
]
VALUES = (
    *(
        "B",
        "b ",
        " B",
        "Ä",
        "",
        "-",
        "n/a",
        "2024-02-29",
        "1/2/24",
        "20 degC",
        "68 degF",
        "1 kPa",
        "1,5 bar",
        "1.013 bar",
    ),
    *("0 to 300 bar", "0 to 3 psig", "0.1 % FS", "absolute", "initial check", "x,date,2020-01-01", "5,bar", ",5 bar"),
    *("bar", "M1", "# c", "a;b", "a\tb", "\x01", '"a,b"', "7," * 300),
)
CELLS = ("0", "-0", "1.013", "2.50", "1,5", "", "-", ".5", "5.", "05", "1.2.3", "1-2", "1e3", "9" * 31, "1,000.5", "x")


def changed(text, random):
    lines = text.split("\n")
    for _ in range(random.randint(0, 2)):
        at = random.randrange(len(lines))
        cells, how = lines[at].split(","), random.random()
        if how < 0.1:
            lines[at : at + 1] = random.choice([[], [lines[at]] * 2, [random.choice(lines)]])
        elif cells[0][:1].isalpha():
            lines[at] = f"{cells[0]},{random.choice(VALUES)}"
        else:
            cells[random.randrange(len(cells))] = random.choice(CELLS)
            lines[at] = ",".join(cells)
    return "\n".join(lines)


SAVED = (
    str.encode,
    lambda text: text.replace(",", "\t").encode("cp1252"),
    lambda text: text.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-8-sig"),
)


def read(content, lab, forms):
    reading = reader.read_file("runs/a.csv", content, lab, forms)
    for run in reading.runs + reading.flawed:
        run.table = {slot: list(values) for slot, values in run.table.items()}
    return reading


def compare(random, pairs, monkeypatch):
    """Returns how many of the second files were read by the first one's form."""
    in_full, real, saved = [], reader.read_sheets, 0
    monkeypatch.setattr(reader, "read_sheets", lambda *arguments: in_full.append(1) or real(*arguments))
    for _ in range(pairs):
        lab, save, forms = random.choice(LABS), random.choice(SAVED), {}
        first = changed(random.choice(SOUND), random) if random.random() < 0.3 else random.choice(SOUND)
        read(save(first), lab, forms)
        for content in (save(changed(first, random)), save(first)):
            in_full.clear()
            found = read(content, lab, forms)
            saved += not in_full
            assert found == read(content, lab, {}), content
    return saved


def test_a_form_gives_what_the_full_reader_gives(monkeypatch):
    assert compare(Random(1), 800, monkeypatch) > 200


@pytest.mark.parametrize(
    ("first", "old", "new"),
    [
        (SOUND[1], "4 °C", "20 °C"),
        (edited(CLEAN, ("\nmode,gauge", "\nmode,gauge\nmode,gauge")), "gauge\nmode", "absolute\nmode"),
        (CLEAN, "\nmode,gauge", "\nmode,,absolute"),
    ],
    ids=["a key that changes a unit", "a key given twice", "a value in another column"],
)
def test_a_form_does_not_hide_what_else_a_key_changes(first, old, new):
    forms, second = {}, edited(first, (old, new)).encode()
    assert read(first.encode(), LABS[0], forms).runs
    assert read(second, LABS[0], forms) == read(second, LABS[0], {})


@pytest.mark.parametrize("odd", ["7", "+7", ".5", "5.", "007"])
def test_bare_numbers_are_read_as_python_reads_them(odd):
    random = Random(2)
    cells = [f"{random.uniform(-1, 1) * 10 ** random.randint(0, 12):.{random.randint(0, 15)}f}" for _ in range(2000)]
    cells += ["9007199254740993", "9007199254740993.0", "1" * 29, odd]
    assert list(bare_numbers("\n".join(cells), Unit("1", Dimension.NUMBER, 1.0))) == list(map(float, cells))
