"""Makes the certificates of one request, job by job, and puts those that are approved on record."""

from pathlib import Path

from flows.issuing.jobs import Job, jobs_of, run_ids_of
from flows.issuing.numbers import DRAFT_SUFFIX, UsedNumbers
from flows.issuing.office import Office
from flows.issuing.register import Register
from flows.issuing.request import Request
from flows.issuing.rereading import reread
from flows.pending import changed_settings, unsettled
from reports.dcc.document import to_dcc
from reports.documents.adoption import adopted_file
from reports.documents.amendment import amended
from reports.documents.certificate import Certificate
from reports.documents.certificate_pages import certificate_pdf
from reports.language import speaking
from reports.run import item_of
from reports.section import RunData
from schemas.errors import CrossfloatError
from schemas.text import file_stem
from warehouse import approval, issued, shifts
from warehouse.approval import Gap
from warehouse.database import Database, Row
from warehouse.shifts import Move

_USUAL_PATTERN = "{year}-{n:04}"


class Desk:
    def __init__(self, folder: Path, database: Database, request: Request, target: Path) -> None:
        self.office = Office(folder, database)
        self.lab = self.office.lab
        self.warnings: list[str] = []
        self._database = database
        self._request = request
        self._register = Register(database)
        self.jobs = jobs_of(database, request, self._register, target)
        if len(self.jobs) > 1 and (request.number or request.replaces):
            raise CrossfloatError("--number and --replaces are for one certificate, and these runs are of several")
        self.is_batch = bool(request.since) or len(self.jobs) > 1
        self._numbers = UsedNumbers(
            registered=(row["number"] for row in self._register.rows),
            registered_stems={row["file_stem"] for row in self._register.rows},
            files=[*(folder / "certificates").rglob("*"), *target.glob("*.xml")],
        )
        run_ids = [run_id for job in self.jobs for run_id in run_ids_of(job)]
        self._unsettled = unsettled(folder, database, self.lab, run_ids) if request.is_binding and run_ids else {}
        if run_ids and not request.is_binding:
            self.warnings += [
                f"{name} has changed, and a draft has the settings of the last night: run the night first"
                for name in changed_settings(folder, database)
            ]
        self._blockers = approval.blockers(database, run_ids)
        self._gaps = approval.gaps(database, run_ids)
        self._whole_job_of = {run["run_id"]: job for job in issued.jobs(database, run_ids) for run in job}

    def documents(self, job: Job) -> dict[str, bytes]:
        """Returns the job's files by name, in its customer's language."""
        item = item_of(self._database, job)
        with speaking(self.office.language_for(item["customer"])):
            return self._documents(job, item)

    def _documents(self, job: Job, item: dict[str, str | None]) -> dict[str, bytes]:
        request = self._request
        doubt = self._doubt(job)
        if doubt and request.is_binding:
            raise CrossfloatError(doubt)
        earlier = self._register.issued_before(request, [data.run for data in job])
        number = earlier["number"] if earlier else self._number(job)
        replaces = None
        if request.replaces and not earlier:  # an amendment that is on record has replaced that one already
            replaces = self._register.to_amend(request.replaces, [data.run for data in job])
        certificate = self._certificate(job, item, number, replaces)
        stem = earlier["file_stem"] if earlier else self._stem(certificate)
        adopted = {f"{stem}.csv": adopted_file(certificate).encode()} if request.adopt else {}
        if earlier:
            return issued.files_of(self._database, earlier) | adopted

        objection = doubt or self._objection(certificate)
        if objection and request.approver:
            raise CrossfloatError(objection)
        pdf, dcc = certificate_pdf(certificate, self.office.stationery), to_dcc(certificate)
        if request.approver:
            self._put_on_record(certificate, request.approver, stem, pdf, dcc)
        self._warn(certificate, objection)
        return {f"{stem}.pdf": pdf, f"{stem}.xml": dcc} | adopted

    def _doubt(self, job: Job) -> str | None:
        """Gives the first reason for which these runs can be neither approved nor adopted."""
        for run_id in run_ids_of(job):
            if run_id in self._unsettled:
                return self._unsettled[run_id]
        verb = "adopted" if self._request.adopt and not self._request.approver else "approved"
        for run_id in run_ids_of(job):
            if run_id in self._blockers:
                return f"this run cannot be {verb} as it stands. {self._blockers[run_id]}"
        return None

    def _number(self, job: Job) -> str:
        """A draft has its run's id. So has a single approval, in a lab that sets no pattern."""
        request, pattern = self._request, self.lab.settings.certificates.number
        if request.number:
            return request.number
        if request.approver and (pattern or self.is_batch or request.replaces or request.again):
            return self._numbers.next(pattern or _USUAL_PATTERN, self.office.today)
        return run_ids_of(job)[-1]

    def _certificate(self, job: Job, item: dict[str, str | None], number: str, replaces: Row | None) -> Certificate:
        request = self._request
        runs, moves = [], []
        gaps = [] if item["customer"] else [Gap("customer", "No customer is named")]
        for data in job:
            self._reread(data)
            run_id = data.run["run_id"]
            of_run = shifts.moves_behind(self._database, [run_id]) if request.replaces else []
            gaps += [gap for gap in self._gaps[run_id] if gap not in gaps and not _is_allowed_for(gap, of_run)]
            runs.append(amended(data, of_run))
            moves += of_run
        return Certificate(
            runs=runs,
            lab=self.lab.settings,
            item=item,
            number=number,
            approver=request.approver,
            issued=self.office.today,
            gaps=gaps,
            others=[run for run in self._left_out_of(job) if run["condition"]],
            replaces=replaces,
            reason=request.reason,
            moves=moves,
        )

    def _left_out_of(self, job: Job) -> list[Row]:
        """Lists the runs that belong with these, and were not named."""
        named = run_ids_of(job)
        whole_job = {run["run_id"]: run for run_id in named for run in self._whole_job_of.get(run_id, ())}
        return [run for run_id, run in whole_job.items() if run_id not in named]

    def _of_unknown_condition(self, job: Job) -> Row | None:
        """Beside a run as found, nobody can tell whether such a run came before an adjustment or after it."""
        runs = [data.run for data in job] + self._left_out_of(job)
        if not any(run["condition"] == "as found" for run in runs):
            return None
        return next((run for run in runs if not run["condition"]), None)

    def _reread(self, data: RunData) -> None:
        """A fitted area and an adoption need keys in SI, which only the file has. A draft can do without."""
        if reread(self._database, data, self.lab):
            return
        problem = "this version reads the run's file otherwise than the one that evaluated it: run rebuild"
        if self._request.is_binding and (data["cross_float_results"] or self._request.adopt):
            raise CrossfloatError(problem)
        self.warnings.append(f"{data.run['instrument']}: {problem}")

    def _objection(self, certificate: Certificate) -> str | None:
        """Gives the first reason against approval that lies in the certificate, and not in its runs."""
        settings, number = self.lab.settings, certificate.number
        if not self.office.is_named:
            return "a certificate names its laboratory: set name and address in lab.toml, and run the night"
        if unknown := self._of_unknown_condition(certificate.runs):
            return (
                f"run {unknown['run_id']} of {unknown['run_date']} has no condition, and stands beside a run as found: "
                'give it "condition", as found or as left, or withdraw it'
            )
        if place := self._numbers.place_of(number):
            advice = "A number is used once: give another --number"
            return f"certificate {number} was issued before, as {place} shows. {advice}"
        existing = self._register.covering(run_ids_of(certificate.runs), other_than=_replaced_number(certificate))
        if existing and not self._request.again:
            return (
                f"run {existing['current_run_id']} has the certificate {existing['number']} already: "
                f'to amend it, add --replaces "{existing["number"]}" --reason TEXT; for a second one, add --again'
            )
        if certificate.gaps and settings.certificates.require_complete and certificate.approver:
            return f"the certificate is incomplete. {'. '.join(gap.text for gap in certificate.gaps)}"
        return None

    def _stem(self, certificate: Certificate) -> str:
        """A single run's files are named by the number alone, unless that is its id."""
        run, number = certificate.runs[-1].run, certificate.number
        if number == run["run_id"]:
            name = f"{run['instrument']} {number}"
        elif self.is_batch or len(certificate.runs) > 1:
            name = f"{number} {run['instrument']}"
        else:
            name = number
        return file_stem(name) if certificate.approver else file_stem(name) + DRAFT_SUFFIX

    def _put_on_record(self, certificate: Certificate, approver: str, stem: str, pdf: bytes, dcc: bytes) -> None:
        entry = issued.Entry(
            number=certificate.number,
            issued_on=certificate.issued,
            approver=approver,
            customer=certificate.item["customer"],
            replaces=_replaced_number(certificate),
            reason=certificate.reason,
            file_stem=stem,
        )
        issued.add_certificate(self._database, entry, [data.run for data in certificate.runs], pdf, dcc)
        shifts.add_allowed(self._database, certificate.number, certificate.moves)
        self._numbers.add(certificate.number)

    def _warn(self, certificate: Certificate, objection: str | None) -> None:
        name = certificate.runs[0].run["instrument"]
        if objection:
            self.warnings.append(f"{name}: {objection}")
        self.warnings += [f"{name} is incomplete: {gap.text}" for gap in certificate.gaps]
        self.warnings += [f"{name}: its run {run['condition']} is only mentioned" for run in certificate.others]


def _is_allowed_for(gap: Gap, moves: list[Move]) -> bool:
    """An amendment's U covers the moves that can be sized, and no other doubt."""
    return bool(moves and gap.code == "in_doubt" and gap.values["is_sized"])


def _replaced_number(certificate: Certificate) -> str | None:
    return certificate.replaces["number"] if certificate.replaces else None
