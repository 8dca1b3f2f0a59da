"""A number for each page, which changes with anything that the page shows."""

import hashlib
import zlib
from functools import cache

from reports.pages import FOLDER
from reports.site.instrument import QUERIES
from schemas import __version__
from warehouse.database import Database, Row
from warehouse.overview import DOUBTS

_OF_RUNS = f"""
    select run_id, sum(mark) from (
        select run_id, hash(runs) as mark from runs
        union all select run_id, hash(code, message) from findings
        union all select run_id, hash(doubt) from ({DOUBTS})
        union all select run_id, hash(number, status) from issued_certificates where current_run_id = run_id
        union all select superseded_by_run_id, hash(evaluation_id) from record.evaluations
            where superseded_by_run_id in (select run_id from record.evaluations where superseded_night_id is null)
        union all select used.run_id, hash(used, certificates.certificate_number, certificates.issued_by)
            from run_references as used left join certificates on certificates.run_id = used.certificate_run_id
        union all select run_id, hash(names.instrument) from record.history
            left join record.names as names using (instrument_key)
            join (select evaluation_id, run_id from record.current_runs where kind = 'history') using (evaluation_id)
    )
    group by run_id
"""


@cache
def of_design() -> str:
    """Changes with anything that decides how a page looks."""
    sources = sorted(path for path in FOLDER.rglob("*") if path.suffix in (".py", ".html", ".css", ".js"))
    return hashlib.sha256(b"".join([__version__.encode(), *(path.read_bytes() for path in sources)])).hexdigest()[:12]


def of_runs(database: Database) -> dict[str, int]:
    return dict(database.rows(_OF_RUNS))


def of_instruments(database: Database, items: dict[str, list[Row]]) -> dict[str, int]:
    """`items` has the rows of `attention` by instrument."""
    marks = {
        name: dict(database.rows(f"select instrument, sum(hash(part)) from ({sql}) as part group by instrument"))
        for name, (sql, _) in QUERIES.items()
    }
    marks["attention"] = {name: zlib.crc32(repr(own).encode()) for name, own in items.items()}
    return {name: sum(own.get(name, 0) for own in marks.values()) for name in marks["instruments"]}
