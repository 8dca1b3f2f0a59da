"""Packs what goes to another process. `pickle.loads` unpacks it."""

import io
import pickle
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from polars import DataFrame, Schema


def _expanded(filled: bytes, schema: "Schema") -> "DataFrame":
    import polars as pl

    frame = pl.read_ipc_stream(filled)
    empty = (pl.lit(None, dtype).alias(name) for name, dtype in schema.items() if name not in frame)
    return frame.with_columns(empty)[schema.names()]


def _compressed(frame: "DataFrame") -> tuple[Callable[..., "DataFrame"], tuple[Any, ...]]:
    """polars' own pickles are several times as large, and slower to make. Many columns are empty, and stay behind."""
    filled = [each.name for each in frame if each.null_count() < len(each)]
    stream = (frame[filled] if filled else frame).write_ipc_stream(None, compression="lz4")
    return _expanded, (stream.getvalue(), frame.schema)


def pack(value: object) -> bytes:
    import polars as pl  # here, so that a helper can be started before it is loaded

    pickler = pickle.Pickler(packed := io.BytesIO())
    pickler.dispatch_table = {pl.DataFrame: _compressed}
    pickler.dump(value)
    return packed.getvalue()
