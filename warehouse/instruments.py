"""What the store holds per instrument: its name, the certificates and history that runs look up, and its drift."""

from collections.abc import Collection, Mapping
from datetime import date

import polars as pl

from schemas.drift import DRIFT
from schemas.errors import Fault
from schemas.results import CERTIFICATE_POINTS, CERTIFICATE_WEIGHTS, CERTIFICATES, HISTORY
from schemas.runs import Context
from schemas.settings import Lab
from schemas.tables import Table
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
_CERTIFICATE_ID = {"certificate_id": pl.String()}
_OF_A_CERTIFICATE: dict[str, pl.DataType] = {
    **dict.fromkeys(("certificate_id", "instrument_key", "instrument", "condition"), pl.String()),
    "certificate_date": pl.Date(),
}
_OF_A_VALUE = {"run_id": pl.String(), "measured": pl.Boolean(), "initial_check": pl.Boolean()}
_CERTIFIED = """
    select stored.*, runs.run_id as certificate_id, runs.run_date as certificate_date, runs.instrument_key,
        runs.instrument, runs.condition
    from record.{table} as stored join record.{runs} as runs using (evaluation_id)
    where runs.instrument_key in (from wanted)
"""
_TRACKED = """
    select stored.* replace (coalesce(calculated_uncertainty, uncertainty) as uncertainty),
        runs.run_id, runs.kind not in ('certificate', 'history') as measured,
        evaluation_id in (select evaluation_id from record.manometer_results where procedure = 'initial check')
            as initial_check
    from record.{table} as stored join record.current_runs as runs using (evaluation_id)
    where stored.instrument_key in (from wanted) and evaluation_id not in (from record.check_runs)
        and evaluation_id not in (from record.second_mode_certificates)
"""
_ORDER = ("certificate_id", "run_id", "point", "quantity", "item", "value")


def set_register(store: Database, lab: Lab, night_id: int) -> None:
    rows = [[getattr(entry, name) for name in _REGISTER] for entry in lab.instruments.values()]
    store.execute("delete from record.register")
    store.insert("register", pl.DataFrame(rows, _REGISTER, orient="row"))
    faults = [
        (fault.line, fault.column, fault.field, fault.message) for of_row in lab.held_back.values() for fault in of_row
    ]
    held_back = pl.DataFrame(faults, ("line", "column_number", "field", "message"), orient="row")
    store.execute("delete from record.register_faults")
    store.insert(
        "register_faults",
        held_back.with_row_index("position").with_columns(night_id=night_id, source_path=pl.lit(lab.register)),
    )
    store.execute(
        "update record.meta set due_soon_days = $days, reliability_target = $target",
        days=lab.settings.drift.due_soon_days,
        target=lab.settings.drift.reliability_target,
    )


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


def _of_instruments(
    store: Database, sql: str, keys: Collection[str], columns: Mapping[str, pl.DataType]
) -> pl.DataFrame:
    """The rows come in one order whatever the order of arrival, so that sums come out the same to the last digit."""
    if not keys:
        return pl.DataFrame(schema=columns)
    rows = store.frame(sql, wanted=listed("key", keys, pl.String))
    return rows.select(list(columns)).sort([name for name in columns if name in _ORDER])


def _context(
    store: Database, lab: Lab, certified: Collection[str], tracked: Collection[str], runs: str, history: str
) -> Context:
    """`runs` and `history` name the views that the certificates and the tracked values are read from."""

    def of_certificates(table: Table, added: Mapping[str, pl.DataType], keys: Collection[str]) -> pl.DataFrame:
        return _of_instruments(store, _CERTIFIED.format(table=table.name, runs=runs), keys, {**added, **table.dtypes})

    certificates = of_certificates(CERTIFICATES, _OF_A_CERTIFICATE, certified)
    with_certificate = set(certificates["instrument_key"])
    return Context(
        lab=lab,
        certificates=certificates,
        weights=of_certificates(CERTIFICATE_WEIGHTS, _CERTIFICATE_ID, with_certificate),
        points=of_certificates(CERTIFICATE_POINTS, _CERTIFICATE_ID, with_certificate),
        history=_of_instruments(store, _TRACKED.format(table=history), tracked, {**_OF_A_VALUE, **HISTORY.dtypes}),
        profiles=pl.DataFrame(schema=_PROFILE),
    )


def context(store: Database, lab: Lab, certified: Collection[str], tracked: Collection[str]) -> Context:
    """The current certificates of the instruments with the keys `certified`, and the history of those `tracked`."""
    return _context(store, lab, certified, tracked, runs="current_runs", history="history")


def drift_context(store: Database, lab: Lab, keys: Collection[str]) -> Context:
    """Like `context`, but without what is dated in the future."""
    return _context(store, lab, keys, keys, runs="counted_runs", history="counted_history")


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


def former_b12(store: Database) -> pl.DataFrame:
    """Lists the B12 that earlier versions took from a history, unless the rule's has been set beside it."""
    return store.frame(
        """
        select distinct evaluation_id, reference_key, quantity, pressure_pa, b12_pa, runs.run_date as date,
            certificates.run_date as certificate_date
        from (from record.former_b12 where rule_b12_pa is null)
        join (select evaluation_id, run_date from record.current_runs) as runs using (evaluation_id)
        join record.run_references using (evaluation_id, reference_key)
        left join (select run_id, run_date from record.current_runs) as certificates on run_id = certificate_run_id
        where role = case quantity
            when 'effective area' then 'balance' when 'mass' then 'weights'
            when 'dividing ratio' then 'divider' when 'deviation' then 'gauge'
        end
        """
    )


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
        "update record.runs set run_date = least(run_date, $day) where kind in ('history', 'decision', 'equipment')",
        day=last_day,
    )
    copy.execute("delete from record.equipment_certificates where date > $day", day=last_day)
    copy.execute("delete from record.decisions where date > $day", day=last_day)
    copy.execute("delete from record.issued where issued_on > $day", day=last_day)
    copy.execute("delete from record.cancellations where cancelled_on > $day", day=last_day)
    copy.execute("delete from record.recall_files where written_on > $day", day=last_day)
    copy.execute("delete from record.runs where run_date > $day", day=last_day)
    for table in DRIFT:
        copy.execute(f"delete from record.{table.name}")
    refresh_names(copy)
