"""How findings are stored."""

from schemas.tables import TEXT, Table, column

FINDINGS = Table(
    "findings",
    "remark on an accepted run",
    (column("code", "Kind of remark, stable across releases", TEXT), column("message", "The remark", TEXT)),
)
