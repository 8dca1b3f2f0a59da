"""Tells a file's format by its bytes, whatever its name says."""

from runfiles.formats.dcc import is_dcc, read_dcc
from runfiles.formats.delimited import read_text
from runfiles.formats.grid import MAX_FILE_BYTES, Grid, UnreadableError
from runfiles.formats.workbooks import is_workbook, read_workbook
from schemas.settings import Lab

TOO_LARGE = (
    f"the file is larger than {MAX_FILE_BYTES // 10**6} MB: remove what is not part of the run, "
    "or ignore it in lab.toml"
)


def read_grids(data: bytes, lab: Lab) -> list[Grid]:
    """Gives a grid for each sheet. Raises UnreadableError if the file cannot be read at all."""
    if len(data) > MAX_FILE_BYTES:
        raise UnreadableError(TOO_LARGE)
    if is_dcc(data):
        return read_dcc(data, lab)
    if is_workbook(data):
        return read_workbook(data)
    return [read_text(data, lab.settings.encoding)]
