"""What the store holds per instrument: its name, the certificates and history that runs look up, and its drift."""

from collections.abc import Collection
from datetime import date

import polars as pl

from schemas.drift import DRIFT
from schemas.errors import Fault
from schemas.results import CERTIFICATE_POINTS, CERTIFICATE_WEIGHTS, CERTIFICATES, HISTORY
from schemas.runs import Context
from schemas.settings import Lab
from warehouse.database import Database, listed

_REGISTER = pl.Schema(
    dict.fromkeys(("instrument_key", "instrument", "description", "serial", "owner"), pl.String)
    | {"retired": pl.Boolean}
)
_OF_A_CERTIFICATE = """
    runs.run_id as certificate_id, runs.run_date as certificate_date, runs.instrument_key, runs.instrument,
    runs.condition
"""
_OF_A_VALUE = """
    runs.run_id, runs.kind not in ('certificate', 'history') as measured,
    evaluation_id in (select evaluation_id from record.manometer_results where procedure = 'initial check')
        as initial_check
"""


def set_register(store: Database, lab: Lab, night_id: int) -> None:
    rows = [[getattr(each, name) for name in _REGISTER] for each in lab.instruments.values()]
    store.execute("delete from record.register")
    store.insert("register", pl.DataFrame(rows, _REGISTER, orient="row"))
    faults = [(each.line, each.column, each.field, each.message) for own in lab.held_back.values() for each in own]
    held_back = pl.DataFrame(faults, ("line", "column_number", "field", "message"), orient="row")
    store.execute("delete from record.register_faults")
    store.insert("register_faults", held_back.with_row_index("position").with_columns(night_id=night_id))
    store.execute("update record.meta set due_soon_days = $days", days=lab.settings.drift.due_soon_days)


def refresh_names(store: Database) -> None:
    store.execute(
        """
        delete from record.names;
        insert into record.names
        with spelled as (
            select instrument_key, instrument, true as in_use, date '0001-01-01' as run_date from record.register
            union all
            select instrument_key, instrument, superseded_night_id is null, run_date
            from record.spellings join record.evaluations using (evaluation_id)
        )
        select instrument_key, arg_min(instrument, (not in_use, run_date, instrument)), bool_or(in_use)
        from spelled group by instrument_key
        """
    )


def context(store: Database, lab: Lab, certified: Collection[str], tracked: Collection[str]) -> Context:
    """The current certificates of the instruments with the keys `certified`, and the history of those `tracked`."""
    of_run = {"certificate_id": pl.String(), "instrument_key": pl.String(), "instrument": pl.String()}
    of_run |= {"condition": pl.String()}
    frames: list[pl.DataFrame] = []
    for table, added in (
        (CERTIFICATES, of_run | {"certificate_date": pl.Date()}),
        (CERTIFICATE_WEIGHTS, {"certificate_id": pl.String()}),
        (CERTIFICATE_POINTS, {"certificate_id": pl.String()}),
        (HISTORY, {"run_id": pl.String(), "measured": pl.Boolean(), "initial_check": pl.Boolean()}),
    ):
        schema = pl.Schema({**added, **table.dtypes})
        keys, owner = (tracked, "stored") if table is HISTORY else (certified, "runs")
        sql = f"""
            select stored.*, {_OF_A_VALUE if table is HISTORY else _OF_A_CERTIFICATE}
            from record.{table.name} as stored join record.current_runs as runs using (evaluation_id)
            where {owner}.instrument_key in (from wanted)
        """
        found = store.frame(sql, wanted=listed("key", keys, pl.String)) if keys else schema.to_frame()
        # In one order whatever the order of arrival, so that sums come out the same to the last digit.
        order = [name for name in schema if name in ("certificate_id", "run_id", "point", "quantity", "item", "value")]
        frames.append(found.select(schema.names()).sort(order))
        if frames[0].is_empty():  # so there are neither weights nor points
            certified = ()
    return Context(lab, *frames)


def to_analyse(store: Database, night_id: int | None) -> list[str]:
    """Keys of the instruments whose calibrations changed in that night or are not analysed; with None, of all."""
    return store.column(
        """
        with changed as (
            select evaluation_id from record.evaluations
            where $night is null or $night in (night_id, superseded_night_id)
        )
        select instrument_key from record.history where evaluation_id in (from changed)
        union
        select instrument_key from record.runs
        join record.certificates using (evaluation_id) join record.evaluations using (evaluation_id)
        where marked_gravity_m_s2 is not null and (
            evaluation_id in (from changed)
            or (superseded_night_id is null and instrument_key not in (select instrument_key from record.stability))
        )
        union select instrument_key from record.drift_failures
        order by instrument_key
        """,
        night=night_id,
    )


def not_analysed(store: Database) -> set[str]:
    return set(store.column("select instrument_key from record.drift_failures"))


def replace_drift(
    store: Database, keys: Collection[str], tables: dict[str, pl.DataFrame], failures: dict[str, Fault]
) -> None:
    """An instrument whose analysis failed keeps its earlier rows."""
    delete = "delete from record.{} where instrument_key in (from keys)"
    for table in DRIFT:
        store.execute(delete.format(table.name), keys=listed("key", set(keys) - failures.keys(), pl.String))
    for name, rows in tables.items():
        store.insert(name, rows)
    store.execute(delete.format("drift_failures"), keys=listed("key", keys, pl.String))
    failed = [(key, fault.message, fault.traceback) for key, fault in failures.items()]
    store.insert("drift_failures", pl.DataFrame(failed, ("instrument_key", "message", "traceback"), orient="row"))


def cut_off(copy: Database, last_day: date) -> None:
    """Leaves a scratch copy of the warehouse with only what is dated up to `last_day`, and makes that day today.

    The register has no dates, but what was calibrated later cannot have been retired by then.
    """
    copy.execute("update record.meta set as_of = $day", day=last_day)
    copy.execute(
        """
        update record.register set retired = false where instrument_key in (
            select instrument_key from record.history
            where run_date > $day and evaluation_id in (select evaluation_id from record.current_runs)
            union select instrument_key from record.current_runs where run_date > $day and kind = 'certificate'
        )
        """,
        day=last_day,
    )
    copy.execute("delete from record.history where run_date > $day", day=last_day)
    copy.execute("delete from record.spellings where run_date > $day", day=last_day)
    copy.execute("update record.runs set run_date = least(run_date, $day) where kind = 'history'", day=last_day)
    copy.execute("delete from record.runs where run_date > $day", day=last_day)
    for table in DRIFT:
        copy.execute(f"delete from record.{table.name}")
    refresh_names(copy)
