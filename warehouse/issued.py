"""The register of what crossfloat has issued: certificates and annual reviews."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

import polars as pl

from warehouse import blobs
from warehouse.database import Database, Row, listed
from warehouse.nights import now

_ADJUSTED_WITHIN_DAYS = 60  # from as found to as left
CERTIFIABLE = ("cross-float", "manometer", "weighing", "divider", "comparison")
CANCELLED_SUFFIX = "-cancelled"  # of the notice's file, after the certificate's own name


class Entry(NamedTuple):
    number: str
    issued_on: date
    approver: str
    customer: str | None
    replaces: str | None
    reason: str | None
    file_stem: str


def shelved(store: Database, content: bytes) -> str:
    sha256 = hashlib.sha256(content).hexdigest()
    blobs.shelve(store, {sha256: content})
    return sha256


def content_of(store: Database, sha256: str) -> bytes:
    return dict(blobs.contents(store, [sha256]))[sha256]


def add_certificate(store: Database, entry: Entry, runs: Sequence[Row], pdf: bytes, dcc: bytes) -> None:
    certificate = entry._asdict() | {"pdf_sha256": shelved(store, pdf), "dcc_sha256": shelved(store, dcc)}
    rows = [certificate | {"run_id": run["run_id"], "evaluation_id": run["evaluation_id"]} for run in runs]
    store.insert("issued", pl.DataFrame(rows))


def add_review(store: Database, year: int, files: Mapping[str, bytes]) -> None:
    """A review that is written again with the same content is on record once."""
    known = set(store.column("select sha256 from record.reviews"))
    written_at = now()
    rows = [(year, written_at, name, shelved(store, content)) for name, content in files.items()]
    if any(sha256 not in known for *_, sha256 in rows):
        store.insert("reviews", pl.DataFrame(rows, ("year", "written_at", "file_name", "sha256"), orient="row"))


def _has_certificates(store: Database) -> bool:
    """The views on certificates take long to plan, even if there are none."""
    return bool(store.value("select count(*) from record.issued"))


def certificates(store: Database) -> list[Row]:
    """One row for each certificate and run on it."""
    return store.records("from record.issued_runs") if _has_certificates(store) else []


def date_doubts(store: Database) -> None:
    """Gives each new doubt about a certificate today's date. One that has ended is forgotten, so it can arise anew."""
    if _has_certificates(store):
        dated = store.frame(
            """
            select distinct number, cause, coalesce(since_date, today) as since_date
            from record.certificate_doubts left join record.doubt_dates using (number, cause), record.today
            """
        )
        store.execute("delete from record.doubt_dates")
        store.insert("doubt_dates", dated)


def file_names(certificate: Row) -> dict[str, str]:
    """Gives the hash of each of a certificate's files, by its name."""
    stem = certificate["file_stem"]
    return {f"{stem}.pdf": certificate["pdf_sha256"], f"{stem}.xml": certificate["dcc_sha256"]}


def files_of(store: Database, certificate: Row) -> dict[str, bytes]:
    hashes = file_names(certificate)
    contents = dict(blobs.contents(store, list(hashes.values())))
    return {name: contents[sha256] for name, sha256 in hashes.items()}


def every_file(store: Database) -> Iterator[tuple[str, bytes]]:
    """Yields each document with its path in the lab."""
    for certificate in store.records("select distinct file_stem, pdf_sha256, dcc_sha256 from record.issued"):
        for name, content in files_of(store, certificate).items():
            yield f"certificates/{name}", content
    for table, folder in (("cancellations", "certificates"), ("recall_files", "recalls")):
        for sha256, name in store.rows(f"select sha256, file_name from record.{table}"):
            yield f"{folder}/{name}", content_of(store, sha256)
    for sha256, name in review_files(store):
        yield f"reports/{name}", content_of(store, sha256)


def review_files(store: Database) -> list[tuple[str, str]]:
    """Gives the hash of each file of each review as it was written, and a name that is its own."""
    sql = """
        select sha256,
            replace(file_name, 'review-' || year, 'review-' || year || strftime(written_at, '-of-%Y%m%d-%H%M%S'))
        from record.reviews order by written_at, file_name
    """
    return store.rows(sql)


def _continues_job(last: Row, run: Row) -> bool:
    is_adjustment = (last["condition"], run["condition"]) == ("as found", "as left")
    days_allowed = _ADJUSTED_WITHIN_DAYS if is_adjustment else 0
    days_between: int = (run["run_date"] - last["run_date"]).days
    return run["instrument_key"] == last["instrument_key"] and days_between <= days_allowed


def jobs(store: Database, run_ids: Sequence[str] = (), since: date | None = None) -> list[list[Row]]:
    """Gives the jobs that hold one of these runs, or a run since that day. A check is no job.

    A job is an instrument's runs of one day, with the run as left that follows one as found.
    """
    sql = f"""
        with runs as materialized (
            select run_id, evaluation_id, instrument, instrument_key, run_date, condition, conformity
            from record.current_runs anti join record.check_runs using (evaluation_id)
            left join record.verdicts using (evaluation_id)
            where kind in {CERTIFIABLE}
        )
        from runs
        where instrument_key in (select instrument_key from runs where run_id in (from wanted) or run_date >= $since)
        order by instrument_key, run_date, condition nulls last, run_id
    """
    first_day, named = since or date.max, set(run_ids)
    all_jobs: list[list[Row]] = []
    for run in store.records(sql, wanted=listed("run_id", run_ids, str), since=first_day):
        if all_jobs and _continues_job(all_jobs[-1][-1], run):
            all_jobs[-1].append(run)
        else:
            all_jobs.append([run])
    wanted = [job for job in all_jobs if any(run["run_id"] in named or run["run_date"] >= first_day for run in job)]
    return sorted(wanted, key=lambda job: (job[-1]["run_date"], job[-1]["instrument_key"]))
