"""The check boxes and option buttons of an xls workbook, which xlrd passes over. The records are those of [MS-XLS]."""

import re
import struct
from collections.abc import Iterator

from runfiles.formats.boxes import Box

_BOF, _EOF, _BOUND_SHEET, _OBJ, _DRAWING, _TEXT_OBJECT, _CONTINUE = 0x809, 0x0A, 0x85, 0x5D, 0xEC, 0x1B6, 0x3C
_PICTURE, _CHECK_BOX, _OPTION_BUTTON = 0x08, 0x0B, 0x0C
_FT_CBLS_DATA = 0x12
_MAY_BE_A_BOX = re.compile(rb"\x15\x00\x12\x00[\x08\x0b\x0c]\x00")  # how the Obj record of each begins
_ACTIVEX_BOX = re.compile(rb"Forms\.(?:CheckBox|OptionButton|ToggleButton)")
_CLIENT_ANCHOR = b"\x10\xf0\x12\x00\x00\x00"
_STATES = {0: False, 1: True}


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """Yields the type and the data of each record of one substream, with those of the charts in it."""
    depth = 0
    while position + 4 <= len(stream):
        record_type, size = struct.unpack_from("<HH", stream, position)
        yield record_type, stream[position + 4 : position + 4 + size]
        position += 4 + size
        depth += {_BOF: 1, _EOF: -1}.get(record_type, 0)
        if depth <= 0:
            return


def _state(obj: bytes) -> bool | None:
    position = 0
    while position + 6 <= len(obj):
        part_type, size, first_word = struct.unpack_from("<HHH", obj, position)
        if part_type == _FT_CBLS_DATA:
            return _STATES.get(first_word)
        position += 4 + size
    return None


def _box(obj: bytes, drawing: bytes) -> Box | None:
    """`drawing` is what was drawn since the object before. The state of an ActiveX box is not read."""
    if not _MAY_BE_A_BOX.match(obj):
        return None
    if obj[4] == _PICTURE and not _ACTIVEX_BOX.search(obj.replace(b"\0", b"")):
        return None
    _, has_anchor, anchor = drawing.rpartition(_CLIENT_ANCHOR)
    if not has_anchor or len(anchor) < 18:
        return Box(None)
    _, column, right, first_row, top, _, _, last_row, bottom = struct.unpack_from("<9H", anchor)
    return Box(
        is_ticked=_state(obj) if obj[4] in (_CHECK_BOX, _OPTION_BUTTON) else None,
        left=column + min(right / 1024, 0.99),
        top=first_row + top / 256,
        bottom=last_row + bottom / 256,
    )


def _boxes_of_sheet(stream: bytes, start: int) -> list[Box]:
    """A caption follows its box, in the record after a text object."""
    boxes: list[Box] = []
    drawing = bytearray()
    last_object_is_a_box = caption_follows = False
    for record_type, data in _records(stream, start):
        if record_type == _CONTINUE and caption_follows:
            caption = data[1:].decode("utf-16-le" if data[:1] == b"\x01" else "latin-1", errors="replace")
            boxes[-1] = boxes[-1]._replace(caption=caption)
        elif record_type in (_DRAWING, _CONTINUE):
            drawing += data
        elif record_type == _OBJ:
            box = _box(data, bytes(drawing))
            drawing.clear()
            last_object_is_a_box = box is not None
            if box:
                boxes.append(box)
        caption_follows = record_type == _TEXT_OBJECT and last_object_is_a_box and any(data[10:12])
    return boxes


def boxes_by_sheet(stream: bytes) -> dict[int, list[Box]]:
    """Takes the Workbook stream, and gives the boxes by the number of their worksheet, from 0."""
    if not _MAY_BE_A_BOX.search(stream):
        return {}
    sheets = [
        struct.unpack_from("<IBB", data) for record_type, data in _records(stream, 0) if record_type == _BOUND_SHEET
    ]
    starts = [start for start, _, sheet_type in sheets if sheet_type == 0]
    return {number: _boxes_of_sheet(stream, start) for number, start in enumerate(starts)}
