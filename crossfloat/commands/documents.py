"""Commands that write what is signed."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from crossfloat.commands.options import Direct, LabFolder, within_lab
from crossfloat.terminal import complain, say
from schemas.errors import CrossfloatError


def _stripped(text: str | None) -> str | None:
    return (text or "").strip() or None


def certificate(
    lab: LabFolder,
    run_name: Annotated[list[str] | None, typer.Argument(metavar="RUN", help="Run ids, or their files.")] = None,
    number: Annotated[str | None, typer.Option(help="Default: by the lab's pattern, else the run id.")] = None,
    approver: Annotated[str | None, typer.Option(help="Who approves it; without one it is a draft.")] = None,
    adopt: Annotated[bool, typer.Option("--adopt", help="Also write it as a certificate file for runs/.")] = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: certificates/ in the lab.")] = None,
    since: Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"], help="Each job since then with none.")] = None,
    replaces: Annotated[str | None, typer.Option(metavar="NUMBER", help="The certificate that it amends.")] = None,
    reason: Annotated[str | None, typer.Option(help="Why that one is amended; it is printed.")] = None,
    again: Annotated[bool, typer.Option("--again", help="Give runs that have a certificate a second one.")] = False,
) -> None:
    """Write certificates as PDF and as DCC. Runs of one instrument share one.

    Exits with 0; with 1 if some of several jobs are refused; with 2 if it could not run.
    """
    from flows.certificate import Request, issue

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
    outcome = issue(lab, request, out or lab / "certificates")
    for path in outcome.files:
        say(str(path))
    for warning in outcome.warnings:
        complain(f"Warning: {warning}")
    for refusal in outcome.refusals:
        complain(f"Refused: {refusal}")
    if not (outcome.files or outcome.refusals):
        complain(f"No job since {request.since} is without a certificate.")
    if adopt:
        complain(f"To use these values, check the .csv file and put it into {lab / 'runs'}.")
    raise typer.Exit(1 if outcome.refusals else 0)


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
