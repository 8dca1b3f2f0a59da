"""The rows of the views that an instrument's page and its part of the review are made from."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from reports.numbers import unit_text
from reports.results.entered import unit_of_items
from reports.run import grouped
from reports.section import Row
from warehouse import recalls
from warehouse.database import Database, listed


class Query(NamedTuple):
    sql: str
    order: str
    about: str = "instrument"  # the column that names the instrument on whose page a row stands


# What changes from day to day is left out, or every page would be written every night.
# Only an overdue standard's page gives its risk today.
QUERIES = {
    "instruments": Query(
        """
        select * replace (
            case when role = 'standard' and due_status = 'overdue' then out_of_tolerance_today end
                as out_of_tolerance_today
        )
        from instruments
        """,
        order="instrument",
    ),
    "stability": Query(
        "select * exclude (out_of_tolerance_today) from stability left join record.quantities using (quantity)",
        order="quantity, nominal_pressure_pa, length(item), item",
    ),
    "trends": Query("from trends", order="trend_date, value is null, segment, quantity, nominal_pressure_pa, item"),
    "measured": Query(
        """
        select profiles.instrument, runs.run_id, runs.kind, history.run_date, history.condition, history.quantity,
            history.item, history.unit, history.value, history.uncertainty, standards.instrument as reference,
            coalesce(stated.certificate_number, issued.certificate_number) as certificate_number, stated.issued_by
        from record.counted_history as history
        anti join record.check_runs using (evaluation_id)
        join record.profiles as profiles on profiles.instrument_key = history.instrument_key and role = 'standard'
        join record.current_runs as runs using (evaluation_id)
        left join record.certificates as stated using (evaluation_id)
        left join record.certificate_numbers as issued on issued.run_id = runs.run_id
        left join record.standards as standards on standards.instrument_key = history.reference_key
        """,
        order="run_date desc, condition desc, run_id",
    ),
    "recalibrations": Query("from recalibration_drift", order="to_date desc"),
    "b12_working": Query(
        "from b12_working semi join (from record.profiles where role = 'standard') using (instrument)",
        order="to_date desc",
    ),
    "hysteresis": Query("from hysteresis_and_repeatability", order="run_date, condition, run_id"),
    "certificate_changes": Query("from certificate_changes", order="to_date desc, from_pressure_pa"),
    "checks": Query("from checks", order="run_date, nominal_pressure_pa, item"),
    "decisions": Query("from decisions", order="date desc, topic"),
    "issued": Query("select instrument, run_id, number, status from issued_certificates", order="number"),
    # A history of several instruments is a run of each of them.
    "runs": Query(
        """
        select runs.* replace (coalesce(runs.instrument, listed.instrument) as instrument), conformity, doubt
        from runs
        left join record.verdicts using (evaluation_id)
        left join (select evaluation_id, doubt from record.doubts) using (evaluation_id)
        left join (
            select distinct evaluation_id, instrument from record.history join record.names using (instrument_key)
            where evaluation_id in (select evaluation_id from record.runs where instrument_key is null)
        ) as listed on listed.evaluation_id = runs.evaluation_id
        """,
        order="run_date desc, condition desc, kind, run_id",
    ),
    "calibrated_by": Query(
        """
        select instrument, reference, laboratory, count(distinct run_date) as calibrations, max(run_date) as latest
        from record.calibrations group by all
        """,
        order="latest desc, reference, laboratory",
    ),
    "dependents": Query(
        """
        select reference, instrument, count(distinct run_id) as runs, max(run_date) as latest
        from (from run_references union all by name select *, equipment as reference from run_equipment)
        where reference <> instrument group by all
        """,
        order="latest desc, instrument",
        about="reference",
    ),
    "watch": Query(
        """
        from reference_watch
        qualify row_number() over (partition by reference order by run_date desc, instrument) <= 400
        """,
        order="run_date, instrument",
        about="reference",
    ),
    "equipment_certificates": Query("from equipment_certificates", order="date desc, run_id"),
    "recall_events": Query(recalls.EVENTS, order="to_date desc", about="reference"),
    "recalled_runs": Query(
        recalls.RECALLED_RUNS,
        order="to_date desc, verdict_changes desc, depth, run_date, instrument, run_id",
        about="reference",
    ),
}


@dataclass
class InstrumentData:
    """One instrument's rows of each of the QUERIES."""

    rows: dict[str, list[Row]]

    def __getitem__(self, query: str) -> list[Row]:
        return self.rows[query]

    @property
    def instrument(self) -> Row:
        """Its row of the view `instruments`."""
        return self["instruments"][0]

    @property
    def headline(self) -> Row | None:
        """The row of `stability` that says most about its drift. Without a calibration there is none."""
        wanted = (self.instrument["quantity"], self.instrument["item"])
        return next((series for series in self["stability"] if (series["quantity"], series["item"]) == wanted), None)

    @property
    def pressure_unit(self) -> tuple[str, float]:
        """The unit of its latest run that has one, and that unit's size in Pa."""
        for run in self["runs"]:
            if run["pressure_unit"]:
                return unit_text(run["pressure_unit"]), run["pressure_unit_pa"]
        return unit_of_items(self["stability"])

    def of_series(self, series: Row, query: str) -> list[Row]:
        """The rows of that query which are of this tracked quantity."""
        wanted = (series["item"], series["quantity"], series["unit"])
        return [row for row in self[query] if (row["item"], row["quantity"], row["unit"]) == wanted]


def load_instruments(database: Database, names: list[str]) -> Iterator[InstrumentData]:
    wanted = listed("instrument", names, str)
    by_query = {}
    for query_name, query in QUERIES.items():
        sql = f"from ({query.sql}) where {query.about} in (from wanted) order by {query.order}"
        by_query[query_name] = grouped(database.records(sql, wanted=wanted), query.about)
    for name in names:
        if name in by_query["instruments"]:  # one that has lost its last value is not
            yield InstrumentData({query_name: rows.get(name, []) for query_name, rows in by_query.items()})
