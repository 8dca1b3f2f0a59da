"""The log of nights, and the settings that each ran with."""

import hashlib
import json
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import NamedTuple

from schemas import __version__
from schemas.errors import Fault
from schemas.settings import Lab, Settings
from warehouse.database import Database, Row


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def next_id(store: Database) -> int:
    return int(store.value("select coalesce(max(night_id), 0) + 1 from record.nights"))


def begin(store: Database, command: str) -> int:
    """Under the lock, any night that is still marked as running was cut off."""
    store.execute("update record.nights set status = 'interrupted' where status = 'running'")
    night_id = next_id(store)
    store.execute(
        """
        insert into record.nights (night_id, command, status, started_at, program_version)
        values ($id, $command, 'running', $now, $version)
        """,
        id=night_id,
        command=command,
        now=now(),
        version=__version__,
    )
    return night_id


def is_first_of_its_version(store: Database) -> bool:
    last = store.value("select arg_max(program_version, night_id) from record.nights where new_runs is not null")
    return bool(last != __version__)


def _columns(files: Mapping[str, bytes]) -> tuple[bytes, bytes, str | None]:
    forms = {name: data.decode(errors="surrogateescape") for name, data in files.items() if name.startswith("forms/")}
    register = files.get("instruments.csv") or files.get("instruments.xlsx", b"")
    return files.get("lab.toml", b""), register, json.dumps(forms, sort_keys=True) if forms else None


def settings_digest(files: Mapping[str, bytes]) -> str:
    lab_toml, register, forms = _columns(files)
    return hashlib.sha256(b"%d %b%b%b" % (len(lab_toml), lab_toml, register, (forms or "").encode())).hexdigest()


def stored_settings(store: Database, digest: str | None) -> dict[str, bytes]:
    """Returns the lab's own files by their paths, as they were."""
    files = {}
    sql = "select lab_toml, instruments_csv, forms from record.settings where settings_sha256 = $digest"
    for lab_toml, register, forms in store.rows(sql, digest=digest):
        files = {
            "lab.toml": lab_toml,
            "instruments.xlsx" if register.startswith(b"PK\x03\x04") else "instruments.csv": register,
        }
        files |= {name: text.encode(errors="surrogateescape") for name, text in json.loads(forms or "{}").items()}
    return {name: data for name, data in files.items() if data}


def last_settings(store: Database) -> dict[str, bytes]:
    """Returns the files behind the current results."""
    return stored_settings(store, store.value("select settings_sha256 from record.meta"))


def _use_clock(store: Database, settings: Settings) -> None:
    """The views go by an offset from UTC, as not every client of DuckDB knows time zones."""
    offset = settings.now().utcoffset() if "timezone" in settings.model_fields_set else None
    seconds = None if offset is None else int(offset.total_seconds())
    store.execute("update record.meta set utc_offset_s = $seconds", seconds=seconds)


def use_settings(store: Database, night_id: int, lab: Lab) -> bool:
    """Returns whether they differ from those behind the current results."""
    digest = settings_digest(lab.files)
    store.execute("update record.nights set settings_sha256 = $digest where night_id = $id", digest=digest, id=night_id)
    _use_clock(store, lab.settings)
    if store.value("select settings_sha256 from record.meta") == digest:
        return False
    store.execute("update record.meta set settings_sha256 = $digest", digest=digest)
    lab_toml, register, forms = _columns(lab.files)
    store.execute(
        """
        insert into record.settings select $digest, $lab_toml, $register, $forms
        where $digest not in (select settings_sha256 from record.settings)
        """,
        digest=digest,
        lab_toml=lab_toml,
        register=register,
        forms=forms,
    )
    return True


class FileCounts(NamedTuple):
    new: int
    unchanged: int
    other: int
    refused: int


def finish(store: Database, night_id: int, files: FileCounts) -> Row:
    """Logs the counts of files and runs, and returns them. A file with neither a run nor a fault is another file."""
    counts = store.records(
        """
        with blank as (select night_id from record.files anti join record.sheets using (file_id) where present),
        came as (select run_id from record.evaluations where night_id = $id),
        went as (select run_id from record.evaluations where superseded_night_id = $id)

        select
            greatest($new - (select count(*) from blank where night_id = $id), 0) as new_files,
            greatest($unchanged - (select count(*) from blank where night_id < $id), 0) as unchanged_files,
            $other + (select count(*) from blank) as other_files,
            $refused as refused_files,
            (select count(*) from came anti join went using (run_id)) as new_runs,
            (select count(*) from came semi join went using (run_id)) as reevaluated_runs,
            (select count(*) from went anti join came using (run_id)) as retired_runs
        """,
        id=night_id,
        **files._asdict(),
    )[0]
    assignments = ", ".join(f"{name} = ${name}" for name in counts)
    sql = f"update record.nights set status = 'finished', finished_at = $now, {assignments} where night_id = $id"
    store.execute(sql, id=night_id, now=now(), **counts)
    return counts


def note_error(store: Database, night_id: int, error: str, status: str, traceback: str | None) -> None:
    store.execute(
        """
        update record.nights set status = $status, finished_at = $now, error = $error, traceback = $traceback
        where night_id = $id
        """,
        id=night_id,
        now=now(),
        error=error,
        status=status,
        traceback=traceback,
    )


def refusals(database: Database) -> list[tuple[str, Fault]]:
    """Each fault in quarantine, with its file."""
    rows = database.rows("select source_path, message, field, line, column_number, coalesce(sheet, '') from quarantine")
    return [(row[0], Fault(*row[1:])) for row in rows]


def moving_instruments(store: Database) -> set[str]:
    sql = """
        select instrument from record.stability join record.names using (instrument_key)
        where pattern in ('drift', 'step')
    """
    return set(store.column(sql))
