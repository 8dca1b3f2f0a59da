"""Issues a run's certificate. A draft comes from the warehouse, and an approval from the record itself."""

from datetime import date
from pathlib import Path

from flows import batches
from flows.pending import unsettled
from reports.adoption import adopted_file
from reports.certificate import Certificate
from reports.dcc import to_dcc
from reports.pages import write_file
from reports.run import item_of, load_runs
from reports.section import RunData
from runfiles.labfiles import parse_lab
from schemas.errors import CrossfloatError
from schemas.settings import Lab
from schemas.text import file_stem
from warehouse import approval
from warehouse.database import Database, Row
from warehouse.files import evaluated_file
from warehouse.lookup import current_run
from warehouse.nights import last_settings
from warehouse.published import with_present_views
from warehouse.store import the_record


def _keys_as_read(database: Database, data: RunData, lab: Lab) -> Row:
    """The id vouches for what the file says, but not for its defaults."""
    run_id = data.run["run_id"]
    defaults = {(row["key"], row["value"]) for row in data["run_keys"] if row["origin"] == "lab.toml"}
    for run in batches.parse(evaluated_file(database, run_id), lab).runs:
        if run.run_id == run_id and defaults == {each[:2] for each in run.written if each[2] == "lab.toml"}:
            return run.keys
    raise CrossfloatError("this version reads the run's file otherwise than the one that evaluated it: run rebuild")


def issue(folder: Path, run: str, target: Path, number: str | None, approver: str | None, adopt: bool) -> list[Path]:
    """A draft has files of its own, and an approved certificate is never overwritten by a different one."""
    approver = (approver or "").strip() or None
    with the_record(folder) if approver or adopt else with_present_views(folder) as database:
        data = next(load_runs(database, [run_id := current_run(database, run)]))
        lab, item = parse_lab(last_settings(database)), item_of(database, data)
        number = (number or "").strip() or run_id
        if approver or adopt:
            if reason := unsettled(folder, database, lab, [run_id]).get(run_id):
                raise CrossfloatError(reason)
            if reason := approval.blockers(database, [run_id]).get(run_id):
                raise CrossfloatError(
                    f"this run cannot be {'approved' if approver else 'adopted'} as it stands. {reason}"
                )
        said = _keys_as_read(database, data, lab) if adopt else {}
    certificate = Certificate(data, lab.settings, item, number, approver, date.today())
    # A number names one certificate, whatever its instrument.
    stem = file_stem(f"{data.run['instrument']} {number}" if number == data.run["run_id"] else number) + "-draft" * (
        not approver
    )
    files = {f"{stem}.csv": adopted_file(certificate, said).encode()} if adopt else {}
    files = {f"{stem}.pdf": certificate.pdf(), f"{stem}.xml": to_dcc(certificate)} | files
    issued = target / f"{stem}.xml"
    if approver and issued.exists() and issued.read_bytes() != files[issued.name]:
        raise CrossfloatError(
            f"{issued} was issued before and would change: give the new one another --number, or move the old one away"
        )
    target.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        write_file(target / name, content)
    return [target / name for name in files]
