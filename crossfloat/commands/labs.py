"""Commands that make a lab."""

from datetime import date
from typing import Annotated

import typer

from crossfloat.commands.nights import run
from crossfloat.commands.options import NewFolder
from crossfloat.terminal import say


def demo(folder: NewFolder, seed: Annotated[int, typer.Option(min=0, help="Of the simulation.")] = 1) -> None:
    """Write a simulated lab with ten years of history, and run it."""
    from crossfloat.demo.lab import write_demo

    write_demo(folder, seed, date.today())
    say(f"The lab in {folder} is simulated: no instrument or measurement in it is real.")
    run(folder)


def init(folder: NewFolder) -> None:
    """Make an empty lab, with a template of each kind of run."""
    from crossfloat.scaffold import write_lab

    write_lab(folder)
    say(f"Made {folder}. Next:")
    say(f"  1. Enter the lab's name and gravity in {folder / 'lab.toml'}.")
    say(f"  2. Copy files from {folder / 'templates'} into {folder / 'runs'} and enter your own values.")
    say(f"  3. crossfloat run {folder}")
