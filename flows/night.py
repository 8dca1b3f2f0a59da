"""Opens and closes a night: the lock, the settings, the log of nights and the summary."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import duckdb

from flows.arrivals import Arrivals
from flows.ingest import Night
from flows.stray_documents import stray_documents
from runfiles.lab.folder import require_runs
from runfiles.lab.labfiles import parse_lab, read_lab, settings_files
from schemas.errors import CrossfloatError, Fault, InternalError
from schemas.settings import Lab
from schemas.summary import Summary
from schemas.text import first_few
from warehouse import evaluations, instruments, issued, nights, restoring
from warehouse.database import Database
from warehouse.integrity import damage_told
from warehouse.store import all_copies, committing, locked, open_store, require_store, store_path

_NAMED_IN_NEWS = 20


class Troubles(NamedTuple):
    """What is wrong before a night is compared with what is wrong after it, to tell what is news."""

    refusals: list[tuple[str, Fault]]
    moving: set[str]

    @classmethod
    def of(cls, store: Database) -> "Troubles":
        return cls(nights.refusals(store), nights.moving_instruments(store))


def _part_of_settings(name: str) -> str:
    """Gives "lab", "instruments" or "forms"."""
    return Path(Path(name).parts[0]).stem


def _settings(folder: Path, store: Database, command: str) -> Lab:
    """A withdrawal changes nothing else, and a rebuild needs nothing but the store."""
    if command == "run":
        require_runs(folder)
        return read_lab(folder)
    on_disk = settings_files(folder) if command == "rebuild" else {}
    parts_on_disk = set(map(_part_of_settings, on_disk))
    stored = nights.last_settings(store)
    lost = {name: content for name, content in stored.items() if _part_of_settings(name) not in parts_on_disk}
    return parse_lab(lost | on_disk)


def can_begin(folder: Path, command: str) -> bool:
    """Tells whether a night would get as far as its first stage."""
    try:
        require_store(folder, may_be_new=command == "run")
        if command == "run":
            require_runs(folder)
        if command != "withdraw":
            read_lab(folder)
        with locked(folder):
            return True
    except CrossfloatError:
        return False


def log_error(folder: Path, night_id: int, error: str, status: str, trace: str | None = None) -> None:
    """The store is opened anew, as after a full disk the night's own connection is of no use."""
    with suppress(duckdb.Error, OSError), Database(store_path(folder)) as store:
        nights.note_error(store, night_id, error, status, trace)


@contextmanager
def _logged(folder: Path, store: Database, command: str) -> Iterator[int]:
    """Yields the id of a new night, which is logged as failed if anything is raised."""
    night_id = nights.begin(store, command)
    try:
        with store:
            yield night_id
    except InternalError as error:
        log_error(folder, night_id, str(error), "failed", error.traceback)
        raise
    except CrossfloatError as error:
        log_error(folder, night_id, str(error), "failed")
        raise
    except Exception as error:
        log_error(folder, night_id, str(error), "failed", traceback.format_exc())
        raise


@contextmanager
def open_night(folder: Path, command: str) -> Iterator[Night]:
    """Holds the lab's lock for the whole night."""
    path = require_store(folder, may_be_new=command == "run")
    if not path.exists():
        require_runs(folder)
    with locked(folder), damage_told(path):
        taken_over = restoring.catch_up(path, all_copies(folder))
        with open_store(path) as store, _logged(folder, store, command) as night_id:
            lab = _settings(folder, store, command)
            warnings = [taken_over] if taken_over else []
            yield Night(store, lab, night_id, warnings=warnings + stray_documents(folder, store))


@contextmanager
def recording(night: Night) -> Iterator[bool]:
    """All that is added to the record within this is one transaction. Yields whether the settings have changed."""
    with committing(night.store):
        changed = nights.use_settings(night.store, night.night_id, night.lab)
        if changed or nights.is_first_of_its_version(night.store):
            instruments.set_register(night.store, night.lab, night.night_id)
        yield changed


def finish(night: Night, arrivals: Arrivals, before: Troubles) -> Summary:
    store = night.store
    issued.date_doubts(store)
    after = Troubles.of(store)
    files = nights.FileCounts(
        new=len(arrivals.changed),
        unchanged=arrivals.unchanged,
        other=arrivals.others,
        refused=len({path for path, _ in after.refusals}),
    )
    return Summary(
        **nights.finish(store, night.night_id, files),
        refusals=[fault.describe(path) for path, fault in after.refusals],
        newly_refused=sorted({path for path, _ in set(after.refusals) - set(before.refusals)}),
        newly_moving=sorted(after.moving - before.moving),
        warnings=[*night.warnings, *arrivals.warnings],
        superseded=evaluations.superseded_in(store, night.night_id),
    )


@contextmanager
def news_kept(summary: Summary) -> Iterator[None]:
    """Adds the night's news to an error after the commit, as the next night will not find it new."""
    try:
        yield
    except Exception as error:
        if not isinstance(error, CrossfloatError):
            error.add_note("The night's results are on record. The next night publishes them and writes the report.")
        for what, names in (("Newly refused", summary.newly_refused), ("New drift or step", summary.newly_moving)):
            if names:
                error.add_note(f"{what}: {first_few(names, _NAMED_IN_NEWS)}")
        raise
