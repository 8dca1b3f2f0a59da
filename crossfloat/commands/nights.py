"""Commands that run a night, and so change the record."""

from pathlib import Path
from typing import Annotated

import typer

from crossfloat import api
from crossfloat.commands.options import Direct, LabFolder, NoReports, RunName, within_lab
from crossfloat.packages import name_clash
from crossfloat.terminal import complain, say, show_summary
from schemas.errors import CrossfloatError


def run(lab: LabFolder, no_reports: NoReports = False, direct: Direct = False) -> None:
    """Run the night once: evaluate what is new, publish, report.

    Exits with 0; with 1 if any file is in quarantine; with 2 if it could not run.
    """
    from flows.runtime.signals import stopping_on_signals

    with stopping_on_signals():
        summary = api.run(lab, reports=not no_reports, progress=True, direct=direct)
    show_summary(summary)
    raise typer.Exit(1 if summary.refused_files else 0)


def serve(
    lab: LabFolder,
    port: Annotated[int, typer.Option(min=1, max=65535, help="For its own Prefect server, on loopback.")] = 4200,
) -> None:
    """Run every night and every year, as lab.toml schedules.

    Uses the Prefect server that is configured; else it starts one, and stops it on exit.
    """
    from flows.runtime.environment import prefect_environment

    if clash := name_clash([str(Path.cwd())]):  # Prefect looks there first for the modules of each night
        raise CrossfloatError(clash)
    with prefect_environment():
        from flows.runtime.serve import serve_lab

        serve_lab(lab, port, say)


def withdraw(
    lab: LabFolder,
    run_name: RunName,
    reason: Annotated[str, typer.Option(help="Why; it goes on record.")],
    undo: Annotated[bool, typer.Option("--undo", help="Bring a withdrawn run back.")] = False,
    direct: Direct = False,
) -> None:
    """Retire a run, with a reason. Its results stay on record."""
    from flows.arrivals import Withdrawal
    from flows.runtime.launch import run_night
    from flows.runtime.signals import stopping_on_signals

    if not reason.strip():
        raise CrossfloatError("a withdrawal needs a reason, for the record")
    withdrawal = Withdrawal(within_lab(lab, run_name), reason, undo)
    has_site = (lab / "reports" / "index.html").exists()
    with stopping_on_signals():
        summary = run_night(lab, reports=has_site, withdrawal=withdrawal, direct=direct, progress=True)
    say(f"{'Reinstated' if undo else 'Withdrew'} {run_name}.")
    show_summary(summary, files=False)


def rebuild(
    lab: LabFolder,
    export: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write the whole lab there.")] = None,
    no_reports: NoReports = False,
    direct: Direct = False,
) -> None:
    """Recompute everything from the store's own copies."""
    from flows.export import export_files
    from flows.runtime.launch import run_night
    from flows.runtime.signals import stopping_on_signals

    if export:
        say(f"Wrote {export_files(lab, export):,} files to {export}.")
        complain("Issue certificates from only one of the two labs from now on, as each would give the same numbers.")
    with stopping_on_signals():
        summary = run_night(lab, reports=not no_reports, rebuild=True, direct=direct, progress=True)
    if not (summary.superseded or summary.new_runs):
        say("No result changed.")
    show_summary(summary, files=False)
    raise typer.Exit(1 if summary.refused_files else 0)
