"""Feeds the parsers with coverage-guided noise. It needs atheris, and is no part of the tests.

Run it with: python -m benchmarks.fuzz -max_total_time=300 -timeout=10 -max_len=60000
"""

import io
import random
import re
import sys
import zipfile
from contextlib import suppress
from pathlib import Path
from tempfile import mkdtemp

import atheris

with atheris.instrument_imports(include=["runfiles", "schemas"]):
    from runfiles.drafting.sheet import guesses_for, likeliest_kind
    from runfiles.formats.files import read_grids
    from runfiles.formats.grid import UnreadableError
    from runfiles.formats.number_formats import number_text
    from runfiles.lab.labfiles import parse_lab
    from runfiles.reader import read_file
    from runfiles.text.numbers import Style
    from runfiles.text.values import parse_value
    from schemas.errors import BadValueError, RefusedError
    from schemas.kinds import MANOMETER
    from schemas.settings import Lab

ROOT, LAB = Path(__file__).parent.parent, Lab()
FIELDS = [MANOMETER.by_spelling[name] for name in ("date", "range", "tolerance", "gravity", "referenceuncertainty")]
GAUGE = (ROOT / "crossfloat" / "templates" / "manometer-basic.csv").read_bytes()
_VALUES = ("12.03.2025", "0 to 1,5 bar", "0.1 % FS + 1 digit up to 5 bar; 3 %", "9.81 m/s2", "1 Pa + 3e-5 * p (k=2)")
_FORM = b'recognise = "kind"\nignore = ["A3:B"]\n[cells]\ndate = "B4"\n'
_FORM += b'[ticks]\ncondition = { C1 = "as found", D1 = "as left" }\n'
_FORM += b'[[tables]]\ncells = "A14:B"\ncolumns = ["M1", "ignore"]'
_NUMBER_FORMATS = (b'[>=1000]0.0," kPa";0" Pa"', b'0\\.00"E-6";\\(0%\\)')
DATA = ROOT / "tests" / "data"
_OWN_FORMS = DATA / "own-forms-lab"
DESCRIBED = parse_lab(
    {f"forms/{file.name}": file.read_bytes() for file in _OWN_FORMS.glob("forms/*.toml")}
    | {f"forms/{file.parent.parent.name}.toml": file.read_bytes() for file in DATA.glob("dcc/*/forms/*.toml")}
)
_VALUE = re.compile(rb'(?<=[>",\n])[^<>",\n\0]+')  # an element's text, an attribute's value, or a cell
_ELEMENT_OR_LINE = re.compile(rb"<([\w:]+)[^<>]*(?:/>|>.{0,600}?</\1>)|^[^<\n]*\n", re.DOTALL | re.MULTILINE)


def _unzipped(file: Path) -> bytes:
    """Puts a workbook's names and parts in a row, where a mutation can reach them."""
    with zipfile.ZipFile(file) as archive:
        names = [name for name in archive.namelist() if not re.search("theme|docProps|Thumb|settings|/$", name)]
        return b"\0".join(name.encode() + b"\0" + archive.read(name) for name in names)


def _zipped(row: bytes) -> bytes:
    pieces = row.split(b"\0")
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        names = [name[:100].decode("latin-1") or "part" for name in pieces[::2]]
        for name, content in dict(zip(names, pieces[1::2], strict=False)).items():
            archive.writestr(name, content)
    return file.getvalue()


def _guess_a_description(data: bytes) -> None:
    with suppress(UnreadableError):
        for grid in read_grids(data, LAB):
            if grid.rows:
                kind, _ = likeliest_kind(grid, "runs", LAB)
                guesses_for(kind, grid, "runs", LAB)


def one_input(data: bytes) -> None:
    """The first byte chooses the parser. A refusal is an answer; any other error is a bug."""
    choice, rest = data[:1], data[1:]
    if choice == b"v":
        for field in FIELDS:
            with suppress(BadValueError):
                parse_value(field, rest.decode(errors="replace").strip(), "", Style("."), None, LAB)
    elif choice == b"n":
        for value in (1500.0, -0.25):
            number_text(value, rest.decode(errors="replace"))
    elif choice == b"f":
        with suppress(RefusedError):
            read_file("runs/a.csv", GAUGE, parse_lab({"forms/a.toml": rest}))
    elif choice == b"g":
        _guess_a_description(rest)
    else:
        read_file("runs/a.csv", _zipped(rest) if choice == b"z" else rest, DESCRIBED)


def mutate(data: bytes, max_size: int, seed: int) -> bytes:
    """Most changes keep XML well-formed: one value is changed or swapped, or an element is dropped or doubled."""
    chance = random.Random(seed)
    values, elements = list(_VALUE.finditer(data)), list(_ELEMENT_OR_LINE.finditer(data, 1))
    way = chance.choice(("change", "change", "swap", "repeat", "bytes"))
    if way == "bytes" or not (values and elements):
        return bytes(atheris.Mutate(data, max_size))
    match = chance.choice(elements if way == "repeat" else values)
    if way == "repeat":
        new = match[0] * chance.choice((0, 2, 5))
    elif way == "swap":
        new = chance.choice(values)[0]
    else:
        new = atheris.Mutate(match[0], len(match[0]) + 12)
    return (data[: match.start()] + new + data[match.end() :])[:max_size]


def _log() -> bytes:
    """Three steps with their ramps, sampled each second."""
    keys, _, _ = (DATA / "bench" / "samples-per-step.csv").read_text(encoding="utf-8").partition("\n\n")
    pressures = [0] * 12 + [2, 4] + [5] * 12 + [7, 9] + [10] * 12
    rows = "".join(f"10:00:{time:02},{bar},{bar + time % 3 / 1000}\n" for time, bar in enumerate(pressures))
    return f"{keys}\n\ntime,reference pressure [bar],reading [bar]\n{rows}".encode()


def _seeds() -> list[bytes]:
    patterns = ("reading/*.csv", "reading/*.xls", "bench/*.csv", "dcc/*/runs/*.xml")
    plain = [file.read_bytes() for pattern in patterns for file in DATA.glob(pattern)]
    plain += [file.read_bytes() for file in (ROOT / "crossfloat" / "templates").glob("*.csv")]
    manifold = (DATA / "bench" / "two-gauges-one-sheet.csv").read_bytes()
    ticked = "condition,☐ as found,☒ as left\n".encode() + GAUGE
    plain += [_log(), ticked, manifold.replace(b"instrument,MANIFOLD", b"instruments,G-101; G-102")]
    workbooks = [*DATA.glob("reading/*.xlsx"), *DATA.glob("reading/*.ods"), *_OWN_FORMS.glob("runs/2026/*left.xlsx")]
    return [
        *(b"t" + content for content in plain),
        *(b"z" + _unzipped(file) for file in workbooks),
        *(b"v" + value.encode() for value in _VALUES),
        *(b"n" + number_format for number_format in _NUMBER_FORMATS),
        b"f" + _FORM,
        b"g" + ticked.replace(b"kind,", b"Calibration of a "),
    ]


if __name__ == "__main__":
    corpus = Path(mkdtemp())
    for number, content in enumerate(_seeds()):
        (corpus / str(number)).write_bytes(content)
    atheris.Setup([*sys.argv, str(corpus)], one_input, custom_mutator=mutate)
    atheris.Fuzz()
