"""What 0.3.7 released still holds. The files in tests/data/released were written by that version."""

import json

import pytest
from typer.main import get_command

from crossfloat.cli import app
from runfiles.reader import read_file
from schemas.settings import Lab
from tests.support import DATA

RELEASED = DATA / "released"
RUN_IDS, VIEWS, COMMANDS = (
    json.loads((RELEASED / f"{name}.json").read_text()) for name in ("run-ids", "views", "commands")
)


@pytest.mark.parametrize("name", RUN_IDS)
def test_a_file_keeps_its_run_id(name):
    """Withdrawals and `adopted from` cite these ids."""
    (run,) = read_file(f"runs/{name}", (RELEASED / "runs" / name).read_bytes(), Lab()).runs
    assert [run.run_id, run.readings_id] == RUN_IDS[name]


def test_every_view_keeps_its_columns_in_their_order(lab):
    lab.night()
    found = dict(
        lab.rows(
            """
            select schema_name || '.' || table_name, list(column_name || ' ' || data_type order by column_index)
            from duckdb_columns() where database_name = 'warehouse' group by all
            """
        )
    )
    assert {name: found[name][: len(columns)] for name, columns in VIEWS.items()} == VIEWS


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_keeps_its_arguments_and_flags(name):
    present = [option for each in get_command(app).commands[name].params for option in each.opts]
    assert [each for each in present if each in COMMANDS[name]] == COMMANDS[name]
