"""The register of what crossfloat has issued: certificates and annual reviews."""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, date, datetime
from typing import NamedTuple

import polars as pl

from warehouse import blobs
from warehouse.database import Database, Row, listed

_ADJUSTED_WITHIN = 60  # days from as found to as left
CERTIFIABLE = ("cross-float", "manometer", "weighing", "divider", "comparison")


class Entry(NamedTuple):
    number: str
    issued_on: date
    approver: str
    customer: str | None
    replaces: str | None
    reason: str | None
    file_stem: str


def _shelved(store: Database, content: bytes) -> str:
    blobs.shelve(store, {(sha256 := hashlib.sha256(content).hexdigest()): content})
    return sha256


def add_certificate(store: Database, entry: Entry, runs: Sequence[Row], pdf: bytes, dcc: bytes) -> None:
    hashes = {"pdf_sha256": _shelved(store, pdf), "dcc_sha256": _shelved(store, dcc)}
    of_runs = ({name: run[name] for name in ("run_id", "evaluation_id")} for run in runs)
    store.insert("issued", pl.DataFrame([entry._asdict() | hashes | each for each in of_runs]))


def add_review(store: Database, year: int, files: Mapping[str, bytes]) -> None:
    """A review that is written again with the same content is on record once."""
    known, now = set(store.column("select sha256 from record.reviews")), datetime.now(UTC).replace(tzinfo=None)
    rows = [(year, now, name, _shelved(store, content)) for name, content in files.items()]
    if any(sha256 not in known for *_, sha256 in rows):
        store.insert("reviews", pl.DataFrame(rows, ("year", "written_at", "file_name", "sha256"), orient="row"))


def certificates(store: Database) -> list[Row]:
    """One row for each certificate and run on it."""
    return store.records("from record.certified") if store.value("select count(*) from record.issued") else []


def files_of(store: Database, certificate: Row) -> dict[str, bytes]:
    names = {certificate[f"{kind}_sha256"]: certificate["file_stem"] + end for kind, end in _ENDINGS.items()}
    found = dict(blobs.contents(store, list(names)))
    return {name: found[sha256] for sha256, name in names.items()}


_ENDINGS = {"pdf": ".pdf", "dcc": ".xml"}


def every_file(store: Database) -> Iterator[tuple[str, bytes]]:
    """Yields each document with its path in the lab."""
    for certificate in store.records("select distinct file_stem, pdf_sha256, dcc_sha256 from record.issued"):
        yield from ((f"certificates/{name}", content) for name, content in files_of(store, certificate).items())
    for sha256, name in review_files(store):
        yield f"reports/{name}", next(blobs.contents(store, [sha256]))[1]


def review_files(store: Database) -> list[tuple[str, str]]:
    """Gives the hash of each file of each review as it was written, and a name that is its own."""
    sql = """
        select sha256,
            replace(file_name, 'review-' || year, 'review-' || year || strftime(written_at, '-of-%Y%m%d-%H%M%S'))
        from record.reviews order by written_at, file_name
    """
    return store.rows(sql)


def next_number(pattern: str, day: date, taken: Sequence[str]) -> str:
    """Counts on from the highest number that fits the pattern. With the year in it, each year begins at 1."""
    before, after = (part.format(year=day.year, yy=f"{day:%y}") for part in re.split(r"\{n(?::[^}]*)?\}", pattern))
    fitting = (re.fullmatch(rf"{re.escape(before)}([0-9]+){re.escape(after)}", each, re.IGNORECASE) for each in taken)
    return pattern.format(
        year=day.year, yy=f"{day:%y}", n=max((int(each[1]) for each in fitting if each), default=0) + 1
    )


def jobs(store: Database, run_ids: Sequence[str] = (), since: date | None = None) -> list[list[Row]]:
    """Gives the jobs that hold one of these runs, or a run since that day. A check is no job.

    A job is an instrument's runs of one day, with the run as left that follows one as found.
    """
    sql = f"""
        with runs as materialized (
            select run_id, instrument, instrument_key, run_date, condition, conformity
            from record.current_runs anti join record.check_runs using (evaluation_id)
            left join record.verdicts using (evaluation_id)
            where kind in {CERTIFIABLE}
        )
        from runs
        where instrument_key in (select instrument_key from runs where run_id in (from wanted) or run_date >= $since)
        order by instrument_key, run_date, condition nulls last, run_id
    """
    found: list[list[Row]] = []
    for run in store.records(sql, wanted=listed("run_id", run_ids, str), since=since or date.max):
        last = found[-1][-1] if found and found[-1][-1]["instrument_key"] == run["instrument_key"] else None
        adjusted = last and (last["condition"], run["condition"]) == ("as found", "as left")
        if last and (run["run_date"] - last["run_date"]).days <= (_ADJUSTED_WITHIN if adjusted else 0):
            found[-1].append(run)
        else:
            found.append([run])
    wanted = [
        job
        for job in found
        if any(each["run_id"] in run_ids or each["run_date"] >= (since or date.max) for each in job)
    ]
    return sorted(wanted, key=lambda job: (job[-1]["run_date"], job[-1]["instrument_key"]))
