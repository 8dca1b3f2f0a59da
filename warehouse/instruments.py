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
    dict.fromkeys(
        (
            "instrument_key",
            "instrument",
            "description",
            "serial",
            "owner",
            "manufacturer",
            "model",
            "role",
            "other_columns",
        ),
        pl.String,
    )
    | {"retired": pl.Boolean}
)
_PROFILE = pl.Schema(dict.fromkeys(("instrument_key", "role", "fleet_name"), pl.String))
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
    store.insert(
        "register_faults",
        held_back.with_row_index("position").with_columns(night_id=night_id, source_path=pl.lit(lab.register)),
    )
    drift, sql = lab.settings.drift, "update record.meta set due_soon_days = $days, reliability_target = $target"
    store.execute(sql, days=drift.due_soon_days, target=drift.reliability_target)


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
        sql = (
            f"""
            select stored.*, {_OF_A_VALUE if table is HISTORY else _OF_A_CERTIFICATE}
            from record.{table.name} as stored join record.current_runs as runs using (evaluation_id)
            where {owner}.instrument_key in (from wanted)
        """
            + " and evaluation_id not in (from record.check_runs)" * (table is HISTORY)
        )
        found = store.frame(sql, wanted=listed("key", keys, pl.String)) if keys else schema.to_frame()
        # In one order whatever the order of arrival, so that sums come out the same to the last digit.
        order = [name for name in schema if name in ("certificate_id", "run_id", "point", "quantity", "item", "value")]
        frames.append(found.select(schema.names()).sort(order))
        if frames[0].is_empty():  # so there are neither weights nor points
            certified = ()
    frames[-1] = frames[-1].with_columns(uncertainty=pl.coalesce("calculated_uncertainty", "uncertainty"))
    certificates, weights, points, history = frames
    return Context(lab, certificates, weights, points, history, pl.DataFrame(schema=_PROFILE))


def known_keys(store: Database) -> frozenset[str]:
    sql = """
        select instrument_key from record.register union
        select instrument_key from record.spellings
        semi join (from record.current_runs where kind <> 'decision') using (evaluation_id)
    """
    return frozenset(store.column(sql))


def profiles(store: Database) -> pl.DataFrame:
    return store.frame(f"select {', '.join(_PROFILE)} from record.profiles").cast(_PROFILE)


def to_analyse(store: Database, night_id: int | None) -> list[str]:
    """Lists the instruments whose calibrations or role may have changed in that night; with None, all of them."""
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
        union
        select reference_key from record.run_references
        where evaluation_id in (from changed) and reference_key in (select instrument_key from record.stability)
        order by instrument_key
        """,
        night=night_id,
    )


def with_their_fleets(store: Database, keys: Collection[str]) -> list[str]:
    """Adds the instruments that borrow from these, or did so when they were last analysed."""
    sql = """
        with members as materialized (
            select instrument_key, fleet_name from record.profiles semi join record.history using (instrument_key)
            where role <> 'standard'
            union from record.fleet_members
        )
        from wanted union
        select instrument_key from members
        where fleet_name in (select fleet_name from members where instrument_key in (from wanted))
    """
    return store.column(sql, wanted=listed("key", keys, pl.String))


def watch_inputs(store: Database) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Returns all prediction errors, and the days on which their references were calibrated."""
    calibrations = """
        select instrument_key as reference_key, trend_date as since_date, coalesce(bool_or(significant), false) as moved
        from (select distinct instrument_key, trend_date from record.trends where value is not null)
        left join (select instrument_key, to_date as trend_date, significant from record.recalibration_drift)
            using (instrument_key, trend_date)
        where instrument_key in (select reference_key from record.prediction_errors)
        group by all
    """
    return store.frame("from record.prediction_errors"), store.frame(calibrations)


def replace_all(store: Database, table: str, rows: pl.DataFrame) -> None:
    store.execute(f"delete from record.{table}")
    store.insert(table, rows)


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
    copy.execute(
        "update record.runs set run_date = least(run_date, $day) where kind in ('history', 'decision')", day=last_day
    )
    copy.execute("delete from record.decisions where date > $day", day=last_day)
    copy.execute("delete from record.issued where issued_on > $day", day=last_day)
    copy.execute("delete from record.runs where run_date > $day", day=last_day)
    for table in DRIFT:
        copy.execute(f"delete from record.{table.name}")
    refresh_names(copy)
