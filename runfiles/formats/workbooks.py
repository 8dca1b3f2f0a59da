"""xlsx, xls and ods workbooks as grids."""

import io
import zipfile
from collections.abc import Iterable

from runfiles.formats.grid import MAX_CELLS, MAX_UNPACKED_BYTES, Grid, UnreadableError, unpacked_too_large
from runfiles.formats.ods import read_ods
from runfiles.formats.xls import read_xls
from runfiles.formats.xlsx import read_xlsx

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def _grids(data: bytes) -> Iterable[Grid]:
    if data.startswith(_OLE):
        return read_xls(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "content.xml" not in archive.namelist():
        return read_xlsx(archive)
    if sum(member.file_size for member in archive.infolist() if member.filename.endswith(".xml")) > MAX_UNPACKED_BYTES:
        raise unpacked_too_large()
    return read_ods(archive)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def read_workbook(data: bytes) -> list[Grid]:
    grids: list[Grid] = []
    cell_count = 0
    try:
        for grid in _grids(data):
            grids.append(grid)
            cell_count += grid.cell_count
            if cell_count > MAX_CELLS:
                raise grid.too_large(None)
    except UnreadableError:
        raise
    except Exception as error:  # the parsers of three formats meet a damaged file with every kind of error
        cause = f"{type(error).__name__}: {error}"[:200]
        advice = "save it again without a password; it is tried again when it changes"
        raise UnreadableError(f"the workbook is damaged, cut off or locked ({cause}): {advice}") from None
    return grids
