"""A number for each page, which changes with anything that the page shows."""

import hashlib
import zlib
from functools import cache

from reports.instrument_data import QUERIES
from reports.pages import FOLDER
from schemas import __version__
from warehouse.database import Database, Row

_OF_RUNS = """
    select run_id, sum(digest) from (
        select run_id, hash(runs) as digest from runs
        union all select run_id, hash(code, message) from findings
        union all select run_id, hash(recalled) from record.recall_states as recalled
        union all select run_id, hash(used) from record.equipment_used as used
        union all select run_id, hash(item, normalized_error) from record.control_charts where not passed
        union all select run_id, hash(instrument) from equipment_certificates
        union all select run_id, hash(number, status) from issued_certificates where current_run_id = run_id
        union all select superseded_by_run_id, hash(evaluation_id) from record.evaluations
            where superseded_by_run_id in (select run_id from record.evaluations where superseded_night_id is null)
        union all select run_id, hash(used) from record.standards_used as used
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
    parts = {"attention": {name: zlib.crc32(repr(rows).encode()) for name, rows in items.items()}}
    for query_name, query in QUERIES.items():
        sql = f"select {query.about}, sum(hash(shown)) from ({query.sql}) as shown group by {query.about}"
        parts[query_name] = dict(database.rows(sql))
    return {name: sum(part.get(name, 0) for part in parts.values()) for name in parts["instruments"]}
