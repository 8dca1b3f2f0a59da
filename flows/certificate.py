"""Issues certificates. A draft comes from the warehouse, and an approval from the record itself."""

from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from flows import batches
from flows.additions import show_addition
from flows.pending import unsettled
from reports.dcc.document import to_dcc
from reports.documents.adoption import adopted_file
from reports.documents.certificate import Certificate
from reports.documents.pdf import logo_as_svg
from reports.pages import write_file
from reports.run import grouped, item_of, load_runs
from reports.section import RunData
from runfiles.lab.labfiles import parse_lab
from schemas.errors import CrossfloatError
from schemas.settings import Lab
from schemas.text import file_stem
from warehouse import approval, issued
from warehouse.approval import Gap
from warehouse.database import Database, Row
from warehouse.files import evaluated_file
from warehouse.lookup import current_run
from warehouse.nights import last_settings
from warehouse.published import with_present_views
from warehouse.store import committing, the_record

_USUAL_PATTERN = "{year}-{n:04}"


@dataclass(frozen=True)
class Request:
    runs: Sequence[str] = ()
    since: date | None = None
    number: str | None = None
    approver: str | None = None
    adopt: bool = False
    replaces: str | None = None
    reason: str | None = None
    again: bool = False  # a second number for runs that have a certificate


@dataclass
class Issue:
    files: list[Path] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _keys_as_read(database: Database, data: RunData, lab: Lab) -> Row:
    """The id vouches for what the file says, but not for its defaults."""
    run_id = data.run["run_id"]
    defaults = {(row["key"], row["value"]) for row in data["run_keys"] if row["origin"] == "lab.toml"}
    for run in batches.parse(evaluated_file(database, run_id), lab).runs:
        if run.run_id == run_id and defaults == {each[:2] for each in run.written if each[2] == "lab.toml"}:
            return run.keys
    raise CrossfloatError("this version reads the run's file otherwise than the one that evaluated it: run rebuild")


def _jobs(database: Database, request: Request, register: list[Row]) -> list[list[RunData]]:
    """Named runs of one instrument share a certificate. Of the jobs since a day, those that have one are left out."""
    if request.since:
        done = {each["run_id"] for each in register if each["status"] != "replaced"}
        found = ([each["run_id"] for each in job] for job in issued.jobs(database, since=request.since))
        wanted = [job for job in found if not done.issuperset(job)]
        by_id = {each.run["run_id"]: each for each in load_runs(database, [each for job in wanted for each in job])}
        return [[by_id[each] for each in job] for job in wanted]
    runs = load_runs(database, list({current_run(database, each) for each in request.runs}))
    by_instrument: dict[str, list[RunData]] = {}
    for each in sorted(runs, key=lambda each: (each.run["run_date"], each.run["condition"] or "z", each.run["run_id"])):
        by_instrument.setdefault(each.run["instrument"], []).append(each)
    return list(by_instrument.values())


class _Desk:
    """Makes the certificates of one request, and knows the numbers that are taken."""

    def __init__(self, folder: Path, database: Database, request: Request, target: Path) -> None:
        self.database, self.request, self.target = database, request, target
        self.lab, self.register = parse_lab(last_settings(database)), issued.certificates(database)
        self.jobs = _jobs(database, request, self.register)
        if len(self.jobs) > 1 and (request.number or request.replaces):
            raise CrossfloatError("--number and --replaces are for one certificate, and these runs are of several")
        run_ids, strict = [each.run["run_id"] for job in self.jobs for each in job], request.approver or request.adopt
        self.waiting = unsettled(folder, database, self.lab, run_ids) if strict and run_ids else {}
        self.blockers, self.gaps = approval.blockers(database, run_ids), approval.gaps(database, run_ids)
        self.partners = {each["run_id"]: job for job in issued.jobs(database, run_ids) for each in job}
        self.taken = [each["number"] for each in self.register]
        logo = self.lab.settings.certificates.logo
        self.logo = logo_as_svg(folder / logo) if logo else ""

    def _number(self, job: list[RunData]) -> str:
        pattern, several = self.lab.settings.certificates.number, self.request.since or len(self.jobs) > 1
        if self.request.number:
            return self.request.number
        if self.request.approver and (pattern or several or self.request.replaces or self.request.again):
            return issued.next_number(pattern or _USUAL_PATTERN, date.today(), self.taken)
        return str(job[-1].run["run_id"])

    def _replaced(self, job: list[RunData]) -> Row | None:
        if not (number := self.request.replaces):
            return None
        if not (own := [each for each in self.register if each["number"].casefold() == number.casefold()]):
            raise CrossfloatError(f'there is no certificate "{number}" on record: see the view issued_certificates')
        if own[0]["status"] == "replaced":
            later = next(each["number"] for each in self.register if each["replaces"] == own[0]["number"])
            raise CrossfloatError(f"certificate {number} was replaced by {later} already: replace that one")
        run_ids = {each.run["run_id"] for each in job}
        if not any(each["current_run_id"] in run_ids or each["instrument"] == job[0].run["instrument"] for each in own):
            raise CrossfloatError(f"certificate {number} is of {own[0]['instrument']}, and these runs are not")
        return own[0]

    def certificate(self, job: list[RunData]) -> Certificate:
        request, run_ids, settings = self.request, [each.run["run_id"] for each in job], self.lab.settings
        item = item_of(self.database, job)
        gaps = [Gap("customer", "No customer is named")] * (not item["customer"])
        gaps += dict.fromkeys(gap for each in run_ids for gap in self.gaps[each])
        said = {}
        for each in (each for each in job if each["cross_float_results"] or request.adopt):
            with suppress(*[CrossfloatError] * (not (request.adopt or request.approver))):
                said[each.run["run_id"]] = _keys_as_read(self.database, each, self.lab)
        apart = {each["run_id"]: each for own in run_ids for each in self.partners.get(own, ())}
        others = [each for run_id, each in apart.items() if run_id not in run_ids and each["condition"]]
        return Certificate(
            *(job, settings, item, self._number(job), request.approver, date.today()),
            *(gaps, others, said, self._replaced(job), request.reason, self.logo),
        )

    def same_on_record(self, job: list[RunData]) -> Row | None:
        """Finds a certificate that this very request has issued before. Its files may not have been written."""
        runs, request = {each.run["evaluation_id"] for each in job}, self.request
        for number, own in grouped(self.register, "number").items():
            same = {each["evaluation_id"] for each in own} == runs and own[0]["approver"] == request.approver
            named = request.number == number or not (request.number or request.again)
            if same and named and own[0]["replaces"] == request.replaces and own[0]["status"] != "replaced":
                return own[0]
        return None

    def doubt(self, job: list[RunData]) -> str | None:
        """Gives the first reason for which these runs can be neither approved nor adopted."""
        run_ids, verb = [each.run["run_id"] for each in job], "adopted" if self.request.adopt else "approved"
        verb = "approved" if self.request.approver else verb
        blocked = (
            f"this run cannot be {verb} as it stands. {self.blockers[each]}"
            for each in run_ids
            if each in self.blockers
        )
        return next(filter(None, map(self.waiting.get, run_ids)), None) or next(blocked, None)

    def objection(self, certificate: Certificate) -> str | None:
        """Gives the first reason against approval that lies in the certificate, and not in its runs."""
        number, run_ids = certificate.number, {each.run["run_id"] for each in certificate.runs}
        if not (self.lab.settings.name and self.lab.settings.address):
            return "a certificate names its laboratory: set name and address in lab.toml, and run the night"
        if number.casefold() in map(str.casefold, self.taken):
            return f"certificate {number} was issued before, and a number is used once: give another --number"
        for each in self.register:
            replaced = each["status"] == "replaced" or each["number"] == (certificate.replaces or {}).get("number")
            if each["current_run_id"] in run_ids and not (replaced or self.request.again):
                advice = f'to amend it, add --replaces "{each["number"]}" --reason TEXT; for a second one, add --again'
                return f"run {each['current_run_id']} has the certificate {each['number']} already: {advice}"
        if certificate.gaps and self.lab.settings.certificates.require_complete and certificate.approver:
            return f"the certificate is incomplete. {'. '.join(each.text for each in certificate.gaps)}"
        return None

    def stem(self, certificate: Certificate) -> str:
        """A single run's files are named by the number alone, unless that is its id."""
        run, number = certificate.runs[-1].run, certificate.number
        alone = len(self.jobs) == len(certificate.runs) == 1 and not self.request.since
        name = f"{run['instrument']} {number}" if number == run["run_id"] else f"{number} {run['instrument']}"
        return file_stem(number if alone and number != run["run_id"] else name) + "-draft" * (not certificate.approver)

    def documents(self, job: list[RunData], outcome: Issue) -> dict[str, bytes]:
        """Returns the job's files by name. An approved certificate is put on record."""
        request, name = self.request, job[0].run["instrument"]
        if (doubt := self.doubt(job)) and (request.approver or request.adopt):
            raise CrossfloatError(doubt)
        earlier = self.same_on_record(job) if request.approver else None
        certificate = self.certificate(job)
        certificate.number = earlier["number"] if earlier else certificate.number
        stem = earlier["file_stem"] if earlier else self.stem(certificate)
        adopted = {f"{stem}.csv": adopted_file(certificate).encode()} if request.adopt else {}
        if earlier:
            return issued.files_of(self.database, earlier) | adopted
        if (objection := doubt or self.objection(certificate)) and request.approver:
            raise CrossfloatError(objection)
        files = {f"{stem}.pdf": certificate.pdf(), f"{stem}.xml": to_dcc(certificate)}
        if request.approver:
            self._record(certificate, stem, *files.values())
        elif objection:
            outcome.warnings.append(f"{name}: {objection}")
        outcome.warnings += [f"{name} is incomplete: {each.text}" for each in certificate.gaps]
        outcome.warnings += [f"{name}: its run {each['condition']} is only mentioned" for each in certificate.others]
        return files | adopted

    def _record(self, certificate: Certificate, stem: str, pdf: bytes, dcc: bytes) -> None:
        if (path := self.target / f"{stem}.xml").exists() and path.read_bytes() != dcc:  # from before the register
            raise CrossfloatError(f"{path} was issued before and would change: give the new one another --number")
        of_the_old = ((certificate.replaces or {}).get("number"), certificate.reason)
        approval_ = (certificate.issued, certificate.approver or "", certificate.item["customer"])
        entry = issued.Entry(certificate.number, *approval_, *of_the_old, stem)
        issued.add_certificate(self.database, entry, [each.run for each in certificate.runs], pdf, dcc)
        self.taken.append(certificate.number)


def _all_documents(desk: _Desk, outcome: Issue) -> dict[str, bytes]:
    """Of several jobs, one that is refused holds no other up."""
    files: dict[str, bytes] = {}
    for job in desk.jobs:
        try:
            files |= desk.documents(job, outcome)
        except CrossfloatError as error:
            if len(desk.jobs) == 1 and not desk.request.since:
                raise
            outcome.refusals.append(f"{job[0].run['instrument']}, {job[-1].run['run_date']}: {error}")
    if files and not desk.lab.settings.country:
        outcome.warnings.append("lab.toml has no country, without which a DCC fails its Schematron rules")
    if files:
        desk.target.mkdir(parents=True, exist_ok=True)
    return files


def issue(folder: Path, request: Request, target: Path) -> Issue:
    """Certificates go on record in one transaction, and their files are written only then."""
    outcome = Issue()
    with the_record(folder) if request.approver or request.adopt else with_present_views(folder) as database:
        desk = _Desk(folder, database, request, target)
        with committing(database) if request.approver else nullcontext():
            files = _all_documents(desk, outcome)
        for name, content in files.items():
            write_file(target / name, content)
            outcome.files.append(target / name)
        if request.approver and files:
            outcome.warnings += show_addition(folder, desk.lab)
    return outcome
