"""The chain of calibrations, from the outside laboratories down to the instruments."""

from typing import NamedTuple

from reports.run import grouped
from reports.section import Row
from warehouse.database import Database

# What calibrated each instrument, within a year of its latest calibration.
# One that is retired stays in the chain while an instrument in service hangs from it.
_LINKS = """
    with latest as (
        select distinct laboratory, reference, instrument from record.calibrations
        qualify run_date > max(run_date) over (partition by instrument) - 365
    ),
    links as (select latest.*, role, retired from latest join record.profiles using (instrument))
    select laboratory, reference, instrument, role from links
    where not retired or instrument in (select reference from links where not retired)
    order by instrument, laboratory, reference
"""
_UNKNOWN_SOURCE = "Source not on record"


class Node(NamedTuple):
    name: str
    below: list["Node"]
    calibrated: int = 0  # how many instruments it calibrated, if they are not all named below it


def links(database: Database) -> list[Row]:
    return database.records(_LINKS)


def tree(links: list[Row], standards: list[str]) -> list[Node]:
    """Gives a node for each laboratory, and one for the standards that hang from none.

    Only standards and references are named. Each is opened up where it first appears.
    """
    by_reference = grouped([link for link in links if link["reference"]], "reference")
    by_laboratory = grouped([link for link in links if link["laboratory"]], "laboratory")
    named = {*standards, *by_reference}
    opened: set[str] = set()

    def node(name: str) -> Node:
        if name in opened:
            return Node(name, below=[])
        opened.add(name)
        calibrated = [link["instrument"] for link in by_reference.get(name, [])]
        below = [node(lower) for lower in calibrated if lower in named]
        return Node(name, below, calibrated=len(calibrated) if len(calibrated) > len(below) else 0)

    roots = []
    for laboratory in sorted(by_laboratory):
        if below := [node(link["instrument"]) for link in by_laboratory[laboratory] if link["instrument"] in named]:
            roots.append(Node(laboratory, below))
    calibrated_here = {link["instrument"] for link in links if link["reference"]}
    highest_first = sorted(named, key=lambda name: (name in calibrated_here, name))
    if without_source := [node(name) for name in highest_first if name not in opened]:
        roots.append(Node(_UNKNOWN_SOURCE, without_source))
    return roots
