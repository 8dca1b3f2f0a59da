"""The command line. Each command imports what it needs when it runs, so that `--help` stays quick."""

import gc
import os
import sys
from datetime import date, datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from crossfloat import api
from crossfloat.packages import explaining_clashes, name_clash
from crossfloat.terminal import complain, say, show_summary
from schemas import __version__
from schemas.errors import Code, CrossfloatError, RefusedError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
LabFolder = Annotated[Path, typer.Argument(metavar="LAB", help="The lab's folder, which holds runs/.")]
NewFolder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder to make.")]
RunName = Annotated[str, typer.Argument(metavar="RUN", help="A run id, or the run's file in the lab.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the rows of the views, in SI, as JSON.")]
NoReports = Annotated[bool, typer.Option("--no-reports", help="Leave the report as it is.")]
Direct = Annotated[bool, typer.Option("--direct", help="Run the same stages without a Prefect server.")]


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


class Files(StrEnum):
    PARQUET = "parquet"
    CSV = "csv"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the rows.")]


def _within(lab: Path, run: str) -> str:
    """A path from the working folder, as a shell completes it, becomes one from the lab."""
    path, runs = Path(run).absolute(), lab.absolute() / "runs"
    return path.relative_to(runs.parent).as_posix() if path.is_relative_to(runs) and os.path.isfile(path) else run  # noqa: PTH113


def _example(*lines: str) -> str:
    return "\b\nExample:\n" + "\n".join(f"  crossfloat {line}" for line in lines)


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"crossfloat {__version__}")
        raise typer.Exit


@app.callback(epilog=_example("demo demo-lab"))
def _crossfloat(
    _: Annotated[bool, typer.Option("--version", help="Print the version.", callback=_print_version)] = False,
) -> None:
    """The nightly pipeline of a pressure calibration lab: run files in, results and drift out."""


@app.command(epilog=_example("demo demo-lab"))
def demo(folder: NewFolder, seed: Annotated[int, typer.Option(min=0, help="Of the simulation.")] = 1) -> None:
    """Write a simulated lab with ten years of history, and run it."""
    from crossfloat.demo.lab import write_demo

    write_demo(folder, seed, date.today())
    say(f"The lab in {folder} is simulated: no instrument or measurement in it is real.")
    run(folder)


@app.command(epilog=_example("init my-lab"))
def init(folder: NewFolder) -> None:
    """Make an empty lab, with a template of each kind of run."""
    from crossfloat.scaffold import write_lab

    write_lab(folder)
    say(f"Made {folder}. Next:")
    say(f"  1. Enter the lab's name and gravity in {folder / 'lab.toml'}.")
    say(f"  2. Copy files from {folder / 'templates'} into {folder / 'runs'} and enter your own values.")
    say(f"  3. crossfloat run {folder}")


@app.command(epilog=_example("run my-lab"))
def run(lab: LabFolder, no_reports: NoReports = False, direct: Direct = False) -> None:
    """Run the night once: evaluate what is new, publish, report.

    Exits with 0; with 1 if any file is in quarantine; with 2 if it could not run.
    """
    from flows.runtime.signals import stopping_on_signals

    with stopping_on_signals():
        summary = api.run(lab, reports=not no_reports, progress=True, direct=direct)
    show_summary(summary)
    raise typer.Exit(1 if summary.refused_files else 0)


@app.command(epilog=_example("evaluate today.csv --lab my-lab"))
def evaluate(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A run file.")],
    lab: Annotated[Path | None, typer.Option(metavar="LAB", help="Its certificates and settings are used.")] = None,
    as_json: AsJson = False,
) -> None:
    """Evaluate one file at the bench. Nothing is written.

    Exits with 0; with 1 if the file is refused; with 2 if it could not run.
    """
    from crossfloat.results import show_results

    try:
        results = api.evaluate(file, lab)
    except RefusedError as refusal:
        if refusal.path != str(file):  # the lab's own files are at fault
            raise
        complain(str(refusal))
        if not lab and any(fault.code is Code.NO_CERTIFICATE for fault in refusal.faults):
            complain("Certificates come from a lab: add --lab LAB.")
        raise typer.Exit(1) from None
    show_results(results, as_json)


@app.command(epilog=_example("inspect sheet.xlsx --lab my-lab", "inspect sheet.xlsx --draft-form > qf-21.toml"))
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A run file, or a filled copy of a form.")],
    lab: Annotated[Path | None, typer.Option(metavar="LAB", help="Its settings and forms are used.")] = None,
    html: Annotated[Path | None, typer.Option(metavar="OUT", help="Write it as a page.")] = None,
    draft_form: Annotated[bool, typer.Option("--draft-form", help="Print a form description to start from.")] = False,
) -> None:
    """Show what each cell of a file is taken for.

    Exits with 0; with 1 if the file is refused; with 2 if it could not run.
    """
    from flows import inspection
    from reports.inspection import lines, page
    from reports.targets import is_inspection_page, require_replaceable

    if html:
        require_replaceable(html, lab, is_inspection_page)
    if html or not draft_form:
        found = inspection.inspect(file, lab)
        if html:
            html.write_text(page(found), encoding="utf-8")
    if draft_form:
        shown = inspection.draft_form(file, lab).splitlines()
    else:
        shown = [str(html)] if html else [*lines(found), f"The file is {'refused' if found.faults else 'accepted'}."]
    for line in shown:
        say(line)
    if not draft_form and found.faults:
        complain(str(RefusedError(found.path, found.faults)))
        raise typer.Exit(1)


@app.command(epilog=_example('sql my-lab "select * from attention"', 'sql my-lab "from history" --format csv'))
def sql(
    lab: LabFolder,
    query: Annotated[str, typer.Argument(metavar="QUERY", help='DuckDB SQL; "show tables" lists the views.')],
    output: FormatOption = Format.TABLE,
) -> None:
    """Query the published warehouse, read-only."""
    from crossfloat.rows import show_rows
    from warehouse.published import analyst

    with analyst(lab) as database:
        show_rows(*database.table(query), output)


@app.command(epilog=_example("serve my-lab"))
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


@app.command(epilog=_example("review my-lab --year 2025"))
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


@app.command(
    epilog=_example(
        "pressure my-lab PB-REF --load P+C+1+2 --temperature 20.6",
        'pressure my-lab PB-REF --target "25 MPa" --temperature 20.6 --set "air density=1.19 kg/m3"',
    )
)
def pressure(
    lab: LabFolder,
    balance: Annotated[str, typer.Argument(metavar="INSTRUMENT", help="A balance with a certificate in the lab.")],
    load: Annotated[str | None, typer.Option(help="Weight names joined by +, the piston included.")] = None,
    trim: Annotated[str, typer.Option(help='Added to the load, such as "120 mg".')] = "",
    target: Annotated[str | None, typer.Option(help='The wanted pressure, such as "25 MPa".')] = None,
    base: Annotated[str | None, typer.Option(help="With --target: what is always on the piston.")] = None,
    temperature: Annotated[str | None, typer.Option(help="Of the piston; in °C unless a unit follows.")] = None,
    mode: Annotated[str, typer.Option(help="gauge, absolute or negative gauge.")] = "gauge",
    weights: Annotated[str | None, typer.Option(help="A weight set certified apart from the balance.")] = None,
    height: Annotated[str | None, typer.Option(help='Of the port above the balance, such as "120 mm".')] = None,
    day: Annotated[str | None, typer.Option("--date", help="Chooses the certificates. Default: today.")] = None,
    more: Annotated[list[str] | None, typer.Option("--set", help='Any key of a pressure run, as "key=value".')] = None,
    as_json: AsJson = False,
) -> None:
    """Find the pressure of a load, or the load for a pressure."""
    if bool(load) == bool(target) or (target and trim):
        raise CrossfloatError("give either --load, with any --trim, or --target, with any --base")
    if load and base:
        complain("--base is not used: --load names all that is on, the piston included.")
    if not all("=" in each for each in more or ()):
        raise CrossfloatError('write each --set as "key=value"')
    from crossfloat.results import show_load
    from flows.bench import Bench
    from flows.load_planning import Balance

    bench = Bench(lab)
    given = {"instrument": balance, "date": day or str(bench.lab.settings.today()), "mode": mode, "weights": weights}
    given["piston temperature"] = temperature and temperature + " degC" * temperature[-1].isdigit()
    given["height above reference"] = height
    given |= {key.strip(): value.strip() for key, _, value in (each.partition("=") for each in more or ())}
    loaded = Balance(bench, {key: value for key, value in given.items() if value})
    if target and any(key.lower() == "trim" and set(value) & set("123456789") for key, value in loaded.keys.items()):
        raise CrossfloatError("--target finds the trim: do not --set one")
    if target and not base:
        complain(f"Taken to be always on: {(base := loaded.always_on())}. --base names others.")
    chosen = loaded.load_for(target, base) if target and base else (load or "", trim)
    show_load(loaded.generate([chosen]), chosen[1] or loaded.keys.get("trim", ""), as_json)


@app.command(epilog=_example("impact my-lab DPG-REF"))
def impact(
    lab: LabFolder,
    instrument: Annotated[str, typer.Argument(metavar="INSTRUMENT", help="The reference.")],
    output: FormatOption = Format.TABLE,
) -> None:
    """List the runs that relied on a reference while it moved."""
    from crossfloat.impact import show_impact

    show_impact(lab, instrument, output)


@app.command(
    epilog=_example(
        "certificate my-lab runs/2025/pb-50.csv --number 2025-017 --approver NAME",
        "certificate my-lab --since 2025-06-02",
    )
)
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

    number, approver, replaces, reason = ((each or "").strip() or None for each in (number, approver, replaces, reason))
    if bool(run_name) == bool(since):
        raise CrossfloatError("name the runs, or give --since")
    if bool(replaces) != bool(reason):
        raise CrossfloatError("--replaces and --reason go together")
    named, day = [_within(lab, each) for each in run_name or ()], since.date() if since else None
    done = issue(
        lab, Request(named, day, number, approver, adopt, replaces, reason, again), out or lab / "certificates"
    )
    for path in done.files:
        say(str(path))
    for line in (*(f"Warning: {each}" for each in done.warnings), *(f"Refused: {each}" for each in done.refusals)):
        complain(line)
    if not (done.files or done.refusals):
        complain(f"No job since {day} is without a certificate.")
    if adopt:
        complain(f"To use these values, check the .csv file and put it into {lab / 'runs'}.")
    raise typer.Exit(1 if done.refusals else 0)


@app.command(epilog=_example("export my-lab --out lab.xlsx", "export my-lab --out tables --format parquet"))
def export(
    lab: LabFolder,
    out: Annotated[Path, typer.Option(metavar="FILE|DIR", help="A workbook that ends in .xlsx, or a folder.")],
    output: Annotated[Files | None, typer.Option("--format", help="Of the files in a folder.")] = None,
    query: Annotated[str | None, typer.Option(help="One SQL query, in place of all views.")] = None,
) -> None:
    """Write the views for Excel, Power BI or pandas, with each column's meaning and unit."""
    from reports.export import export_views
    from warehouse.published import analyst

    if (out.suffix.lower() == ".xlsx") == bool(output):
        raise CrossfloatError("give either --out FILE.xlsx, or --out DIR with --format parquet or csv")
    with analyst(lab) as database:
        for path in export_views(database, out, output or "xlsx", query, lab):
            say(str(path))


@app.command(epilog=_example('withdraw my-lab runs/2025/pb-50.csv --reason "leak found afterwards"'))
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
    withdrawal, reports = Withdrawal(_within(lab, run_name), reason, undo), (lab / "reports" / "index.html").exists()
    with stopping_on_signals():
        summary = run_night(lab, reports=reports, withdrawal=withdrawal, direct=direct, progress=True)
    say(f"{'Reinstated' if undo else 'Withdrew'} {run_name}.")
    show_summary(summary, files=False)


@app.command(epilog=_example("rebuild my-lab", "rebuild my-lab --export recovered"))
def rebuild(
    lab: LabFolder,
    export: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write the original files there.")] = None,
    no_reports: NoReports = False,
    direct: Direct = False,
) -> None:
    """Recompute everything from the store's own copies."""
    from flows.export import export_files
    from flows.runtime.launch import run_night
    from flows.runtime.signals import stopping_on_signals

    if export:
        say(f"Wrote {export_files(lab, export):,} files to {export}.")
    with stopping_on_signals():
        summary = run_night(lab, reports=not no_reports, rebuild=True, direct=direct, progress=True)
    if not (summary.superseded or summary.new_runs):
        say("No result changed.")
    show_summary(summary, files=False)
    raise typer.Exit(1 if summary.refused_files else 0)


def main() -> None:
    """Exit 1 means refused data and nothing else: whatever stops a command exits with 2."""
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")  # type: ignore[union-attr]
    gc.set_threshold(2_000_000)  # a night makes millions of small objects that are no garbage
    os.environ.setdefault("POLARS_ENGINE_AFFINITY", "in-memory")  # small queries are slow to set up as streams
    try:
        with explaining_clashes():
            app(prog_name="crossfloat")
    except Exception as error:
        if os.environ.get("CROSSFLOAT_TRACEBACK"):
            raise
        expected = isinstance(error, CrossfloatError | OSError | ImportError)
        complain(f"crossfloat: {error}" if expected else f"crossfloat: {type(error).__name__}: {error}")
        for note in getattr(error, "__notes__", ()):
            complain(note)
        if not expected:
            complain("CROSSFLOAT_TRACEBACK=1 shows where this came from.")
        sys.exit(2)
