"""One file at the bench: evaluated by the night's own code, in a store that lives in memory."""

import hashlib
import os
from collections.abc import Container, Sequence
from pathlib import Path

import polars as pl

from flows import batches, ingest
from flows.arrivals import differing_copies
from runfiles.frames import instrument_key
from runfiles.lab.folder import fetch, fetch_all, list_files
from runfiles.lab.labfiles import read_lab
from schemas.errors import CrossfloatError, Fault, RefusedError
from schemas.runs import Context, Fetched, Run
from schemas.settings import Lab
from transforms.kinds import TRANSFORMS, needs
from warehouse import bench, blobs, corrections, files, instruments
from warehouse.database import Database
from warehouse.dependencies import KnownFile, files_needed
from warehouse.published import with_present_views
from warehouse.store import published_path


def _described(file_id: int, file: Fetched, lab: Lab) -> KnownFile:
    entries = ingest.entries(file_id, batches.parse(file, lab), lab)
    return KnownFile(
        file_id=file_id,
        path=file.path,
        sha256=file.sha256 or "",
        about={key for entry in entries for key in entry.instruments},
        needs={key for entry in entries for key in entry.needs_certificates},
    )


def _files_on_record(published: Database, lab: Lab) -> list[KnownFile]:
    """Reads again those of which the record cannot tell what they are about."""
    known = {file.file_id: file for file in bench.known_files(published, lab)}
    unclear = [file_id for file_id, file in known.items() if file.about is None]
    for file_id, content in files.stored_files(published, unclear):
        known[file_id] = _described(file_id, content, lab)
    return list(known.values())


def _supporting(
    folder: Path, lab: Lab, on_disk: list[Fetched], keys: set[str]
) -> tuple[list[Fetched], pl.DataFrame | None]:
    """The lab's files that runs which name these standards depend on, oldest first, and the lab's withdrawals.

    They come from runs/ and, for those archived since, from the warehouse.
    """
    if not published_path(folder).exists():
        known = [_described(number, file, lab) for number, file in enumerate(on_disk)]
        return [on_disk[file.file_id] for file in files_needed(known, keys)], None
    with with_present_views(folder) as published:
        known = _files_on_record(published, lab)
        on_record = {(file.path, file.sha256) for file in known}
        # Files that no night has seen get negative ids, which no stored file has.
        new = {-number: file for number, file in enumerate(on_disk, 1) if (file.path, file.sha256) not in on_record}
        known += [_described(file_id, file, lab) for file_id, file in new.items()]
        needed_ids = [file.file_id for file in files_needed(known, keys)]
        contents = dict(files.stored_files(published, needed_ids)) | new
        return [contents[file_id] for file_id in needed_ids], bench.withdrawals(published)


def _instruments_to_look_up(runs: Sequence[Run], lab: Lab) -> set[str]:
    """Returns the keys of the runs' standards, of adopted certificates' instruments, and of those decided on."""
    keys: set[str] = set()
    for run in runs:
        keys.update(needs(run, lab).certificates)
        if "adopted_from" in run.keys:
            keys.add(instrument_key(run.keys["instrument"], lab))
        if run.kind == "decision":
            keys.update(instrument_key(name, lab) for name in run.values("instrument") if name)
    return keys


def _path_in(lab_folder: Path, file: Path) -> str | None:
    """Returns the path as the night knows it. runs/, or a folder in it, may be a link to a share."""
    place, runs = Path(os.path.normpath(file.absolute())), (lab_folder / "runs").resolve()
    for folder in place.parents:
        if (real := folder.resolve()).is_relative_to(runs):
            return f"runs/{(real / place.relative_to(folder)).relative_to(runs).as_posix()}"
    return None


class Bench:
    """Holds a lab's certificates and history, as far as the files that it is given need them."""

    def __init__(self, folder: Path | None) -> None:
        if folder and not folder.is_dir():
            raise CrossfloatError(f"{folder} is not a lab's folder")
        self.folder, self.lab = folder, read_lab(folder) if folder else Lab()
        self.store = bench.open_bench()
        instruments.set_register(self.store, self.lab, 1)
        self._night = ingest.Night(self.store, self.lab, 1, is_bench=True)
        self._loaded: set[str] = set()

    def _take_in(self, fetched: list[Fetched], archived: Container[Fetched] = ()) -> list[int]:
        with blobs.storing(self.store) as keep:
            for file in fetched:
                keep(file.sha256, file.content)
        ids = files.add_files(self.store, 1, fetched)
        versions = dict(zip(ids, fetched, strict=True))
        bench.mark_archived(self.store, [file_id for file_id, file in versions.items() if file in archived])
        ingest.take_in(self._night, ids, "new")
        self._settle_copies()
        return ids

    def _settle_copies(self) -> None:
        for file_ids, reason in differing_copies(self._night):
            ingest.take_in(self._night, file_ids, reason)

    def _support(self, keys: set[str], run_ids: list[str]) -> None:
        """`run_ids` can be looked at even if they are withdrawn. What a run relies on must not be among them."""
        if not self.folder or keys <= self._loaded:
            return
        self._loaded |= keys
        listing = list_files(self.folder, self.lab.settings.ignore)
        on_disk = [file for file in fetch_all(listing, {}) if file.content is not None]
        supporting, withdrawals = _supporting(self.folder, self.lab, on_disk, keys)
        if withdrawals is not None:
            self.store.insert("withdrawals", withdrawals.filter(~pl.col("run_id").is_in(run_ids)))
        if supporting:
            self._take_in(supporting, archived=set(supporting) - set(on_disk))

    def certificates(self, key: str) -> Context:
        self._support({key}, [])
        return instruments.context(self.store, self.lab, {key}, ())

    def evaluate(self, file: Fetched, shown_as: str) -> dict[str, pl.DataFrame]:
        """The rows of the file's result views. Raises RefusedError with all of its faults."""
        parsed = batches.parse(file, self.lab)
        if not (parsed.runs or parsed.faults):
            raise RefusedError(
                shown_as, [Fault('this is no run file: begin it with a line such as "kind,manometer"', "kind", 1)]
            )
        run_ids = [run.run_id for run in parsed.runs]
        keys = _instruments_to_look_up(parsed.runs, self.lab)
        last = max((TRANSFORMS[run.kind].stage for run in parsed.runs), default=0)
        self._support(keys, [run.run_id for run in parsed.runs if TRANSFORMS[run.kind].stage == last])
        bench.archive_runs(self.store, run_ids)  # so that this file speaks for its runs
        if faults := bench.faults_of(self.store, self._take_in([file])[0]):
            raise RefusedError(shown_as, faults)
        instruments.refresh_names(self.store)
        corrections.note_contests(self.store)
        return bench.results_of(self.store, run_ids)

    def evaluate_text(self, text: str, shown_as: str) -> dict[str, pl.DataFrame]:
        content = text.encode()
        return self.evaluate(Fetched("bench", hashlib.sha256(content).hexdigest(), content), shown_as)

    def fetch(self, path: Path) -> Fetched:
        """A file inside the lab has the defaults of its folder."""
        if not path.is_file():
            raise CrossfloatError(f"{path} is not a file")
        name = (self.folder and _path_in(self.folder, path)) or path.name
        return fetch(name.encode(errors="backslashreplace").decode(), str(path))

    def evaluate_file(self, path: Path) -> dict[str, pl.DataFrame]:
        return self.evaluate(self.fetch(path), str(path))
