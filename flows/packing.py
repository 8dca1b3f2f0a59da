"""Packs what goes to another process. `pickle.loads` unpacks it."""

import io
import pickle
from collections.abc import Callable

import polars as pl


def _compressed(frame: pl.DataFrame) -> tuple[Callable[[bytes], pl.DataFrame], tuple[bytes]]:
    """polars' own pickles are several times as large, and slower to make."""
    return pl.read_ipc_stream, (frame.write_ipc_stream(None, compression="lz4").getvalue(),)


def pack(value: object) -> bytes:
    pickler = pickle.Pickler(packed := io.BytesIO())
    pickler.dispatch_table = {pl.DataFrame: _compressed}
    pickler.dump(value)
    return packed.getvalue()
