"""xlsx, xls and ods workbooks as grids."""

import io
import zipfile
from collections.abc import Iterable

from runfiles.formats.grid import Grid, UnreadableError
from runfiles.formats.ods import read_ods
from runfiles.formats.package import Package
from runfiles.formats.xls import read_xls
from runfiles.formats.xlsx import read_xlsx

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Instruments often write an xls without its container, in one of the early versions.
_BARE_XLS = (b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00", b"\x09\x08")


def _grids(data: bytes) -> Iterable[Grid]:
    if not data.startswith(_ZIP):
        return read_xls(data)
    package = Package(zipfile.ZipFile(io.BytesIO(data)))
    if "xl/workbook.bin" in package:
        raise UnreadableError("this is a binary workbook (xlsb), whatever its name says: save it as xlsx")
    return read_ods(package) if "content.xml" in package else read_xlsx(package)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE, *_BARE_XLS))


def read_workbook(data: bytes) -> list[Grid]:
    try:
        return list(_grids(data))
    except UnreadableError:
        raise
    except Exception as error:  # the parsers of three formats meet a damaged file with every kind of error
        cause = f"{type(error).__name__}: {error}"[:200]
        advice = "save it again without a password; it is tried again when it changes"
        raise UnreadableError(f"the workbook is damaged, cut off or locked ({cause}): {advice}") from None
