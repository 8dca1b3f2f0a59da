"""Commands that write what is signed."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crossfloat.commands.options import Direct, LabFolder, within_lab
from crossfloat.terminal import complain, say
from schemas.errors import CrossfloatError

if TYPE_CHECKING:
    from flows.issuing.request import Issue


def _stripped(text: str | None) -> str | None:
    return (text or "").strip() or None


def _tell(outcome: "Issue") -> None:
    for path in outcome.files:
        say(str(path))
    for warning in outcome.warnings:
        complain(f"Warning: {warning}")
    for refusal in outcome.refusals:
        complain(f"Refused: {refusal}")


def _cancel(lab: Path, number: str, reason: str | None, approver: str | None, target: Path) -> None:
    from flows.notices import cancel

    if not (reason and approver):
        raise CrossfloatError("--cancel needs --reason and --approver")
    _tell(cancel(lab, number.strip(), reason, approver, target))


def certificate(
    lab: LabFolder,
    run_name: Annotated[list[str] | None, typer.Argument(metavar="RUN", help="Run ids, or their files.")] = None,
    number: Annotated[str | None, typer.Option(help="Default: by the lab's pattern, else the run id.")] = None,
    approver: Annotated[str | None, typer.Option(help="Who approves it; without one it is a draft.")] = None,
    adopt: Annotated[bool, typer.Option("--adopt", help="Also write it as a certificate file for runs/.")] = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: certificates/ in the lab.")] = None,
    since: Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"], help="Each job since then with none.")] = None,
    replaces: Annotated[str | None, typer.Option(metavar="NUMBER", help="The certificate that it amends.")] = None,
    reason: Annotated[str | None, typer.Option(help="Why it is amended or cancelled; it is printed.")] = None,
    again: Annotated[bool, typer.Option("--again", help="Give runs that have a certificate a second one.")] = False,
    cancel: Annotated[str | None, typer.Option(metavar="NUMBER", help="Cancel it, and write the notice.")] = None,
) -> None:
    """Write certificates as PDF and as DCC, or cancel one. Runs of one instrument share one.

    Exits with 0; with 1 if some of several jobs are refused; with 2 if it could not run.
    """
    from flows.certificate import Request, issue

    target = out or lab / "certificates"
    if cancel is not None:
        if any((run_name, number, adopt, since, replaces, again)):
            raise CrossfloatError("--cancel takes only --reason, --approver and --out")
        _cancel(lab, cancel, _stripped(reason), _stripped(approver), target)
        return
    request = Request(
        runs=[within_lab(lab, name) for name in run_name or ()],
        since=since.date() if since else None,
        number=_stripped(number),
        approver=_stripped(approver),
        adopt=adopt,
        replaces=_stripped(replaces),
        reason=_stripped(reason),
        again=again,
    )
    if bool(request.runs) == bool(request.since):
        raise CrossfloatError("name the runs, or give --since")
    if bool(request.replaces) != bool(request.reason):
        raise CrossfloatError("--replaces and --reason go together")
    outcome = issue(lab, request, target)
    _tell(outcome)
    if not (outcome.files or outcome.refusals):
        complain(f"No job since {request.since} is without a certificate.")
    if adopt:
        complain(f"To use these values, check the .csv file and put it into {lab / 'runs'}.")
    raise typer.Exit(1 if outcome.refusals else 0)


def recall(
    lab: LabFolder,
    instrument: Annotated[str, typer.Argument(metavar="INSTRUMENT", help="The standard or piece of equipment.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: recalls/ in the lab.")] = None,
) -> None:
    """Write a letter for each customer of an open recall, and a workbook of all. They go on record."""
    from flows import notices

    _tell(notices.recall(lab, instrument, out or lab / "recalls"))


def wording(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A new file, such as wording.po.")],
    language: Annotated[str, typer.Option(help="Its two letters. With de, our German is filled in.")] = "en",
) -> None:
    """Write every phrase of the certificates and letters, for the lab to change or to translate."""
    from reports.language.catalogue import starting_file
    from reports.targets import require_replaceable

    require_replaceable(file, None, is_ours=lambda _: False)
    file.write_bytes(starting_file(language))
    say(str(file))


def review(
    lab: LabFolder,
    year: Annotated[int | None, typer.Option(help="Default: the past year.")] = None,
    direct: Direct = False,
) -> None:
    """Write the annual drift review as a page and a PDF, with its spreadsheets."""
    from flows.runtime.launch import run_review
    from flows.runtime.signals import stopping_on_signals
    from warehouse.published import require_published

    require_published(lab)
    with stopping_on_signals():
        for path in run_review(lab, year, direct=direct, progress=True):
            say(str(path))
