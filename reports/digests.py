"""A number for each page, which changes with anything that the page shows."""

import hashlib
from collections import Counter
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from reports.instrument import QUERIES
from reports.pages import FOLDER
from schemas import __version__
from warehouse.database import Database
from warehouse.overview import materialize

_OF_RUNS = """
    select run_id, sum(mark) from (
        select run_id, hash(runs) as mark from runs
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
_OF_FINDINGS = "select run_id, sum(hash(code, message)) from findings group by run_id"
_COSTLY_PARTS = ("instruments", "attention", "stability", "impact")  # of an instrument's page


class Digests(NamedTuple):
    """Each is a sum over rows, so it can be made in parts."""

    runs: dict[str, int]
    instruments: dict[str, int]


@cache
def of_design() -> str:
    """Changes with anything that decides how a page looks."""
    sources = sorted(path for path in FOLDER.rglob("*") if path.suffix in (".py", ".html", ".css", ".js"))
    return hashlib.sha256(b"".join([__version__.encode(), *(path.read_bytes() for path in sources)])).hexdigest()[:12]


def _of_parts(database: Database, names: Iterable[str]) -> dict[str, int]:
    parts = (f"select instrument, hash(part) as mark from ({QUERIES[name][0]}) as part" for name in names)
    return dict(database.rows(f"select instrument, sum(mark) from ({' union all '.join(parts)}) group by instrument"))


def begin(database: Database) -> Digests:
    """The part that needs none of the costly views, for which another connection can do meanwhile."""
    return Digests(dict(database.rows(_OF_RUNS)), _of_parts(database, QUERIES.keys() - _COSTLY_PARTS))


def complete(database: Database, begun: Digests) -> Digests:
    materialize(database)
    runs, instruments = Counter(begun.runs), Counter(begun.instruments)
    runs.update(dict(database.rows(_OF_FINDINGS)))
    instruments.update(_of_parts(database, _COSTLY_PARTS))
    return Digests(runs, {name: instruments[name] for name in database.column("select instrument from instruments")})
