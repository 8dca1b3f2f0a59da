"""What 0.3.7 and 0.4.0 released still holds. The files in tests/data/released were written by those versions."""

import json
from pathlib import Path

import pytest
from typer.main import get_command

from crossfloat.cli import app
from runfiles.reader import read_file
from schemas import settings
from schemas.kinds import KINDS
from schemas.settings import Lab
from tests.support import DATA, example_path

RELEASES = {"0.3.7": DATA / "released", "0.4.0": DATA / "released" / "0.4.0"}


def pinned(version, name):
    return json.loads((RELEASES[version] / f"{name}.json").read_text(encoding="utf-8"))


def runs_in(path):
    return read_file(f"runs/{path.name}", path.read_bytes(), Lab()).runs


@pytest.mark.parametrize(("name", "ids"), pinned("0.3.7", "run-ids").items())
def test_a_file_keeps_its_run_id(name, ids):
    """Withdrawals and `adopted from` cite these ids."""
    (run,) = runs_in(RELEASES["0.3.7"] / "runs" / name)
    assert [run.run_id, run.readings_id] == ids


def test_workbooks_and_unusual_layouts_keep_their_run_ids():
    ids = pinned("0.4.0", "run-ids")
    paths = {name: example_path(Path(name).stem) if name.startswith("examples/") else DATA / name for name in ids}
    assert {name: [run.run_id for run in runs_in(path)] for name, path in paths.items()} == ids


def test_every_view_keeps_its_columns_in_their_order(lab):
    lab.night()
    present = dict(
        lab.rows(
            """
            select schema_name || '.' || table_name, list(column_name || ' ' || data_type order by column_index)
            from duckdb_columns() where database_name = 'warehouse' group by all
            """
        )
    )
    for version in RELEASES:
        views = pinned(version, "views")
        assert {name: present[name][: len(columns)] for name, columns in views.items()} == views


@pytest.mark.parametrize("version", RELEASES)
def test_every_command_keeps_its_arguments_and_flags(version):
    commands = get_command(app).commands
    for name, options in pinned(version, "commands").items():
        present = [option for parameter in commands[name].params for option in parameter.opts]
        assert [option for option in present if option in options] == options, name


@pytest.mark.parametrize(("section", "defaults"), pinned("0.4.0", "settings").items())
def test_every_setting_is_still_taken_and_keeps_its_default(section, defaults):
    fields = getattr(settings, section).model_fields
    for name, default in defaults.items():
        has_default = not (fields[name].is_required() or fields[name].default_factory)
        assert (fields[name].default if has_default else None) == default, name


@pytest.mark.parametrize(("kind", "spellings"), pinned("0.4.0", "keys").items())
def test_every_key_keeps_its_spellings(kind, spellings):
    assert set(spellings) - KINDS[kind].by_spelling.keys() == set()
