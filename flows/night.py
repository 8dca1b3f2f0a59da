"""One night, stage by stage. All that it adds to the record is one transaction."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from flows.arrivals import Night
from flows.drift import analyse_drift
from flows.runner import Runner
from runfiles.folder import require_runs
from runfiles.labfiles import parse_lab, read_lab
from schemas.errors import CrossfloatError
from schemas.settings import Lab
from schemas.summary import Summary
from warehouse import evaluations, files, instruments, nights, withdrawals
from warehouse.database import Database
from warehouse.overview import attention
from warehouse.published import publish
from warehouse.store import end_writing, locked, open_store, store_path, use_every_core


def _update_record(night: Night, work: Callable[[Night], None], everything: bool) -> Summary:
    store, night_id = night.store, night.night_id
    moving_before, refused_before = nights.moving_instruments(store), nights.refusals(store)
    if nights.use_settings(store, night_id, night.lab):
        instruments.set_register(store, night.lab)
        night.read_again(False, "the lab's settings have changed")
        everything = True
    work(night)
    evaluations.drop_intermediates(store, night_id)
    keys = instruments.to_analyse(store, None if everything else night_id)
    if everything or night.read_tonight or keys:
        instruments.refresh_names(store)
    night.runner.stage("Analyse drift", lambda: analyse_drift(store, night.lab, keys))
    refusals = nights.refusals(store)
    return Summary(
        **nights.finish(
            store, night_id, night.new_files, night.unchanged_files, night.other_files, len(dict(refusals))
        ),
        refusals=[fault.describe(path) for path, fault in refusals],
        newly_refused=sorted({path for path, _ in set(refusals) - set(refused_before)}),
        newly_moving=sorted(nights.moving_instruments(store) - moving_before),
        warnings=night.warnings,
        superseded=evaluations.superseded_in(store, night_id),
    )


@contextmanager
def _logged(path: Path, night_id: int) -> Iterator[None]:
    """The store is opened anew for the note, as after a full disk the night's own connection is of no use."""
    try:
        yield
    except Exception as error:
        with suppress(duckdb.Error, OSError), Database(path) as store:
            nights.note_error(store, night_id, str(error), "failed")
        raise


@contextmanager
def _news_noted(summary: Summary) -> Iterator[None]:
    """It is on record by now, so the next night will not find it new."""
    try:
        yield
    except Exception as error:
        for what, names in (("Newly refused", summary.newly_refused), ("New drift or step", summary.newly_moving)):
            if names:
                error.add_note(f"{what}: {', '.join(names[:20])}" + ", and more" * (len(names) > 20))
        raise


def _publish(night: Night) -> str | None:
    """Returns a warning if an analyst holds the last copy open, which on Windows keeps it in place."""
    try:
        night.runner.stage("Publish the warehouse", lambda: publish(night.folder), retry=True)
    except PermissionError as error:
        advice = "it still shows an earlier night; close the programs that hold it open, and run again"
        return f"warehouse.duckdb could not be replaced ({error.strerror}): {advice}"
    return None


def _tell(night: Night, summary: Summary, reports: bool) -> None:
    with night.store as store:
        warning = _publish(night)
        summary.attention = attention(store)
        if reports:
            from reports.site import write_site

            folder = night.folder / "reports"
            summary.report = night.runner.stage(
                "Write the report", lambda: write_site(store, night.lab, folder), retry=True
            )
    if warning:
        summary.warnings.append(warning)
        with Database(store_path(night.folder)) as store:
            nights.note_error(store, night.night_id, warning, "finished")


def _conduct(
    folder: Path,
    command: str,
    settings: Callable[[Database], Lab],
    work: Callable[[Night], None],
    runner: Runner,
    reports: bool,
) -> Summary:
    path = store_path(folder)
    with locked(folder):
        store = open_store(path)
        night_id = nights.begin(store, command)
        with _logged(path, night_id), store:
            lab = settings(store)
            with store.transaction():
                night = Night(folder, store, lab, night_id, runner)
                summary = _update_record(night, work, command == "rebuild")
                use_every_core(store)
            end_writing(store, path)
            with _news_noted(summary):
                _tell(night, summary, reports)
    return summary


def check_ready(folder: Path) -> Lab:
    """Raises CrossfloatError if a night would fail before its first stage."""
    require_runs(folder)
    lab = read_lab(folder)
    with locked(folder):
        return lab


def run_night(folder: Path, runner: Runner | None = None, reports: bool = True) -> Summary:
    def work(night: Night) -> None:
        night.scan()
        night.read_again(True, "it was tried again")

    def settings(_: Database) -> Lab:
        require_runs(folder)
        return read_lab(folder)

    if not store_path(folder).exists():
        require_runs(folder)
    return _conduct(folder, "run", settings, work, runner or Runner(), reports)


def require_store(folder: Path) -> Path:
    if not (path := store_path(folder)).exists():
        raise CrossfloatError(f"{path} is missing: restore it from a backup, or make it with: crossfloat run {folder}")
    return path


def rebuild(folder: Path, runner: Runner | None = None, reports: bool = True) -> Summary:
    """From the store's own copies. They stand in for lab.toml and instruments.csv too, where those are gone."""

    def settings(store: Database) -> Lab:
        own = zip((folder / "lab.toml", folder / "instruments.csv"), nights.last_settings(store), strict=True)
        return parse_lab(*(file.read_bytes() if file.exists() else stored for file, stored in own))

    require_store(folder)
    return _conduct(
        folder, "rebuild", settings, lambda night: night.read_again(False, "rebuilt"), runner or Runner(), reports
    )


def withdraw(folder: Path, run: str, reason: str, undo: bool = False, runner: Runner | None = None) -> Summary:
    def work(night: Night) -> None:
        run_id = (withdrawals.reinstate if undo else withdrawals.withdraw)(night.store, run, reason)
        held = files.stored_files(night.store, withdrawals.files_of(night.store, run_id))
        night.take_in(held, "reinstated" if undo else "a run in its file was withdrawn")
        instruments.refresh_names(night.store)

    if not reason.strip():
        raise CrossfloatError("a withdrawal needs a reason, for the record")
    require_store(folder)
    reports = (folder / "reports" / "index.html").exists()
    return _conduct(
        folder, "withdraw", lambda store: parse_lab(*nights.last_settings(store)), work, runner or Runner(), reports
    )
