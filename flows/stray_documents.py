"""Finds what was issued after the backup from which the store was restored, where only its file is left."""

import re
from datetime import UTC
from pathlib import Path

from schemas.text import first_few
from warehouse.database import Database
from warehouse.issued import CANCELLED_SUFFIX

_ISSUED_NAME = re.compile(rf".*-[0-9a-f]{{8}}({CANCELLED_SUFFIX})?\.pdf")
_NAMED = 10


def stray_documents(folder: Path, store: Database) -> list[str]:
    """Returns a warning for files that are newer than the last night, and not on record. So it is given once."""
    issued = [path for path in (folder / "certificates").glob("*.pdf") if _ISSUED_NAME.fullmatch(path.name)]
    if not issued:
        return []
    last_night = store.value("select max(finished_at) from record.nights where status = 'finished'")
    since = last_night.replace(tzinfo=UTC).timestamp() if last_night else 0
    on_record = set(store.column("select file_name from issued_files"))
    stray = sorted(path.name for path in issued if path.name not in on_record and path.stat().st_mtime > since)
    if not stray:
        return []
    return [
        f"certificates/ has files that the record lacks, as after a restore from an older backup: "
        f"{first_few(stray, _NAMED)}. Their numbers are not given again. But their runs count as having no "
        "certificate, and a cancellation among them must be repeated"
    ]
