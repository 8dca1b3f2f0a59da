"""The nightly pipeline of a pressure calibration lab. These names are its whole public Python API."""

from crossfloat.packages import explaining_clashes

with explaining_clashes():
    from crossfloat.api import evaluate, query, run
    from schemas import __version__
    from schemas.errors import CrossfloatError, RefusedError
    from schemas.summary import Summary

__all__ = ["CrossfloatError", "RefusedError", "Summary", "__version__", "evaluate", "query", "run"]
