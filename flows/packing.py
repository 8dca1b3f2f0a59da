"""Packs what goes to another process. `pickle.loads` unpacks it."""

import io
import pickle
from collections.abc import Callable


def pack(value: object) -> bytes:
    import polars as pl  # here, so that a helper can be started before it is loaded

    def compressed(frame: pl.DataFrame) -> tuple[Callable[[bytes], pl.DataFrame], tuple[bytes]]:
        """polars' own pickles are several times as large, and slower to make."""
        return pl.read_ipc_stream, (frame.write_ipc_stream(None, compression="lz4").getvalue(),)

    pickler = pickle.Pickler(packed := io.BytesIO())
    pickler.dispatch_table = {pl.DataFrame: compressed}
    pickler.dump(value)
    return packed.getvalue()
