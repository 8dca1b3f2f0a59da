"""Feeds the parsers with coverage-guided noise. It needs atheris, and is no part of the tests.

Run it with: python -m benchmarks.fuzz -max_total_time=300 -timeout=10
"""

import io
import sys
import zipfile
from contextlib import suppress
from pathlib import Path
from tempfile import mkdtemp

import atheris

with atheris.instrument_imports(include=["runfiles", "schemas"]):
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
_FORM += b'[[tables]]\ncells = "A14:B"\ncolumns = ["M1", "ignore"]'
_ODS = (
    b'<o:document-content xmlns:o="urn:oasis:names:tc:opendocument:xmlns:office:1.0" '
    b'xmlns:t="urn:oasis:names:tc:opendocument:xmlns:table:1.0"><t:table t:name="a">'
    b'<t:table-row t:number-rows-repeated="2"><t:table-cell o:value-type="float" o:value="1.5" '
    b't:number-columns-repeated="2" t:number-rows-spanned="2"/></t:table-row></t:table></o:document-content>'
)


def _as_ods(content: bytes) -> bytes:
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", content)
    return file.getvalue()


def one_input(data: bytes) -> None:
    """The first byte chooses the parser. A refusal is an answer; any other error is a bug."""
    choice, rest = data[:1], data[1:]
    if choice == b"v":
        for field in FIELDS:
            with suppress(BadValueError):
                parse_value(field, rest.decode(errors="replace").strip(), "", Style("."), None, LAB)
    elif choice == b"f":
        with suppress(RefusedError):
            read_file("runs/a.csv", GAUGE, parse_lab({"forms/a.toml": rest}))
    else:
        read_file("runs/a.csv", _as_ods(rest) if choice == b"o" else rest, LAB)


if __name__ == "__main__":
    files = [*(ROOT / "crossfloat" / "templates").glob("*.csv"), *(ROOT / "tests" / "data" / "reading").glob("*.csv")]
    of_other_parsers = [b"f" + _FORM, b"o" + _ODS, *(b"v" + value.encode() for value in _VALUES)]
    seeds = of_other_parsers * 4 + [b"t" + file.read_bytes() for file in files]
    corpus = Path(mkdtemp())
    for number, seed in enumerate(seeds):
        (corpus / str(number)).write_bytes(seed)
    atheris.Setup([*sys.argv, str(corpus)], one_input)
    atheris.Fuzz()
