"""The command line: its commands, their examples and its exit codes."""

import gc
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from crossfloat.commands import bench, documents, labs, nights, queries, validation
from crossfloat.commands.paths import with_paths_expanded
from crossfloat.packages import explaining_clashes
from crossfloat.terminal import complain, say
from schemas import __version__
from schemas.errors import CrossfloatError

# In the order of `--help`, each with its examples.
_COMMANDS: dict[Callable[..., None], list[str]] = {
    labs.demo: ["demo demo-lab"],
    labs.init: ["init my-lab"],
    nights.run: ["run my-lab"],
    bench.evaluate: ["evaluate today.csv --lab my-lab"],
    bench.inspect: ["inspect sheet.xlsx --lab my-lab", "inspect sheet.xlsx --draft-form > qf-21.toml"],
    queries.sql: ['sql my-lab "select * from attention"', 'sql my-lab "from history" --format csv'],
    nights.serve: ["serve my-lab"],
    documents.review: ["review my-lab --year 2025"],
    bench.pressure: [
        "pressure my-lab PB-REF --load P+C+1+2 --temperature 20.6",
        'pressure my-lab PB-REF --target "25 MPa" --temperature 20.6 --set "air density=1.19 kg/m3"',
    ],
    queries.impact: ["impact my-lab DPG-REF"],
    documents.certificate: [
        "certificate my-lab runs/2025/pb-50.csv --number 2025-017 --approver NAME",
        "certificate my-lab --since 2025-06-02",
        'certificate my-lab --cancel 2025-017 --reason "wrong instrument" --approver NAME',
    ],
    documents.recall: ["recall my-lab DPG-REF"],
    documents.wording: ["wording my-lab/wording.po --language de"],
    queries.export: ["export my-lab --out lab.xlsx", "export my-lab --out tables --format parquet"],
    nights.withdraw: ['withdraw my-lab runs/2025/pb-50.csv --reason "leak found afterwards"'],
    nights.rebuild: ["rebuild my-lab", "rebuild my-lab --export recovered"],
    validation.validate: ["validate --lab my-lab --out validation.pdf"],
}

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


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


for _command, _examples in _COMMANDS.items():
    app.command(epilog=_example(*_examples))(with_paths_expanded(_command))


def main() -> None:
    """Exit 1 means refused data and nothing else: whatever stops a command exits with 2."""
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")  # type: ignore[union-attr]
    gc.set_threshold(2_000_000)  # a night makes millions of small objects that are no garbage
    os.environ.setdefault("POLARS_ENGINE_AFFINITY", "in-memory")  # small queries are slow to set up as streams
    try:
        with explaining_clashes():
            app(prog_name="crossfloat", windows_expand_args=False)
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
    finally:
        gc.freeze()  # so that the exit need not search all objects for garbage
