"""Commands for the bench. They store nothing."""

import re
from pathlib import Path
from typing import Annotated

import typer

from crossfloat import api
from crossfloat.commands.options import AsJson, LabFolder
from crossfloat.terminal import complain, say
from schemas.errors import Code, CrossfloatError, RefusedError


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
    from reports.inspection import lines, outcome, page
    from reports.targets import is_inspection_page, require_replaceable

    if html:
        require_replaceable(html, lab, is_inspection_page)
        inspected = inspection.inspect(file, lab)
        html.write_text(page(inspected), encoding="utf-8")
    if draft_form:
        for line in inspection.draft_form(file, lab).splitlines():
            say(line)
        return
    if html:
        say(str(html))
    else:
        inspected = inspection.inspect(file, lab)
        for line in lines(inspected):
            say(line)
        say(outcome(inspected))
    if inspected.faults:
        complain(str(RefusedError(inspected.path, inspected.faults)))
        raise typer.Exit(1)


def _set_keys(assignments: list[str]) -> dict[str, str]:
    keys = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise CrossfloatError('write each --set as "key=value"')
        keys[key.strip()] = value.strip()
    return keys


def _has_a_trim(keys: dict[str, str]) -> bool:
    return any(key.lower() == "trim" and re.search("[1-9]", value) for key, value in keys.items())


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
    further_keys = _set_keys(more or [])
    from crossfloat.results import show_load
    from flows.bench import Bench
    from flows.load_planning import Balance

    if temperature and temperature[-1].isdigit():
        temperature += " degC"
    bench = Bench(lab)
    keys = {
        "instrument": balance,
        "date": day or str(bench.lab.settings.today()),
        "mode": mode,
        "weights": weights,
        "piston temperature": temperature,
        "height above reference": height,
        **further_keys,
    }
    standard = Balance(bench, {key: value for key, value in keys.items() if value})
    if target:
        if _has_a_trim(standard.keys):
            raise CrossfloatError("--target finds the trim: do not --set one")
        if not base:
            base = standard.always_on()
            complain(f"Taken to be always on: {base}. --base names others.")
        load, trim = standard.load_for(target, base)
    show_load(standard.generate([(load or "", trim)]), trim or standard.keys.get("trim", ""), as_json)
