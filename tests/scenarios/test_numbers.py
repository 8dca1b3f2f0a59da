"""No certificate number is used twice, even after a restore, an export or a kill. Each date is the right day."""

import hashlib
import shutil
from datetime import UTC, date, datetime, timedelta

import duckdb
import pytest

from crossfloat import CrossfloatError
from flows.issuing.numbers import UsedNumbers
from tests.support import Lab, certify, command, edited, template, withdraw
from warehouse.store import store_path

SETTINGS = 'name = "Simulated lab"\naddress = "Nowhere"\ncertificates.number = "C-{n:03}"\n'
GAUGE = template("manometer-basic")
REGISTER = "select number, instrument, status from issued_certificates order by number"


@pytest.fixture(scope="module")
def after_the_first_night(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("three-gauges"))
    lab.write("lab.toml", SETTINGS)
    for name in "ABC":
        lab.write(f"{name}.csv", edited(GAUGE, instrument=name))
    lab.night()
    return lab


@pytest.fixture
def lab(after_the_first_night, tmp_path):
    return Lab(shutil.copytree(after_the_first_night.folder, tmp_path / "lab"))


def backup(lab):
    return store_path(lab.folder).read_bytes()


def all_files(lab):
    files = (path for path in lab.folder.rglob("*") if path.is_file())
    return {path: hashlib.sha256(path.read_bytes()).digest() for path in files}


def at_time(monkeypatch, moment):
    class Clock(datetime):
        @classmethod
        def now(cls, tz=None):
            return moment.astimezone(tz)

    monkeypatch.setattr("schemas.settings.datetime", Clock)


@pytest.mark.parametrize("survivor", ["warehouse.duckdb", "store/copies/warehouse-2020-01-01.duckdb"])
def test_a_restored_store_takes_over_what_a_newer_copy_holds(lab, survivor):
    old = backup(lab)
    lab.write("D.csv", edited(GAUGE, instrument="D"))
    lab.night()
    certify(lab, "runs/D.csv")
    withdraw(lab.folder, "runs/B.csv", "a leak")
    (lab.folder / "runs" / "D.csv").unlink()
    for lost in ("certificates", "store/copies"):
        shutil.rmtree(lab.folder / lost)
    (lab.folder / "store" / "copies").mkdir()
    (lab.folder / "warehouse.duckdb").rename(lab.folder / survivor)
    store_path(lab.folder).write_bytes(old)

    with pytest.raises(CrossfloatError, match=r"lacks certificate C-001, the withdrawal of run \w+\. First run"):
        certify(lab, "runs/A.csv")
    (warning,) = lab.night().warnings
    assert "lacked certificate C-001, the withdrawal of run" in warning and "taken over" in warning
    certify(lab, "runs/A.csv")
    assert lab.rows(REGISTER) == [("C-001", "D", "valid"), ("C-002", "A", "valid")]
    assert lab.rows("select instrument from runs order by 1") == [("A",), ("C",), ("D",)]
    assert [path.read_bytes() for path in (lab.folder / "store").glob("set-aside-*.duckdb")] == [old]
    assert lab.night().warnings == []


def test_a_night_stops_and_changes_nothing_if_each_has_what_the_other_lacks(lab, tmp_path):
    twin = Lab(shutil.copytree(lab.folder, tmp_path / "twin"))
    certify(twin, "runs/A.csv")
    certify(lab, "runs/B.csv")
    shutil.copyfile(store_path(twin.folder), store_path(lab.folder))
    before = all_files(lab)
    with pytest.raises(
        CrossfloatError, match=r"warehouse\.duckdb cannot take its place, as it lacks certificate C-001"
    ):
        lab.night()
    assert all_files(lab) == before


def test_a_night_stops_and_changes_nothing_if_the_newer_copy_is_damaged(lab):
    old = backup(lab)
    noise = b"".join(hashlib.sha256(bytes([number % 256, number // 256])).digest() for number in range(40_000))
    lab.write("noise.txt", noise)
    lab.night()
    certify(lab, "runs/A.csv")
    published = lab.folder / "warehouse.duckdb"
    published.chmod(0o644)
    published.write_bytes(published.read_bytes().replace(noise[600_000:600_064], bytes(64)))
    store_path(lab.folder).write_bytes(old)
    before = all_files(lab)
    with pytest.raises(CrossfloatError, match=r"lacks certificate C-001.*it is damaged.*Nothing was changed"):
        lab.night()
    assert all_files(lab) == before


def test_an_empty_record_is_not_begun_beside_a_copy_with_approvals(lab):
    certify(lab, "runs/A.csv")
    (lab.folder / "warehouse.duckdb").rename(lab.folder / "store" / "copies" / "warehouse-2020-01-01.duckdb")
    store_path(lab.folder).unlink()
    with pytest.raises(CrossfloatError, match="holds certificate C-001"):
        command("run", lab.folder)


@pytest.mark.parametrize("lost", [None, "*.xml", "*.pdf"])
def test_a_number_on_a_file_is_never_given_again(lab, lost):
    old = backup(lab)
    certify(lab, "runs/A.csv")
    for path in (lab.folder / "certificates").glob(lost) if lost else ():
        path.unlink()
    shutil.rmtree(lab.folder / "store" / "copies")
    (lab.folder / "warehouse.duckdb").unlink()
    store_path(lab.folder).write_bytes(old)
    if not lost:
        (warning,) = lab.night().warnings
        assert "certificates/ has files that the record lacks" in warning and "c-001-" in warning
    with pytest.raises(CrossfloatError, match=r"c-001 was issued before, as .*certificates"):
        certify(lab, "runs/B.csv", number="c-001")
    certify(lab, "runs/B.csv")
    assert lab.rows(REGISTER) == [("C-002", "B", "valid")]


def test_the_next_number_follows_the_highest_of_its_pattern_and_year(tmp_path):
    names = ("2026-0007-pg-1-0a1b2c3d.pdf", "Cal 26_12 sent.PDF", "2026-0099-0a1b2c3d-draft.pdf", "2026-0050-own.pdf")
    for name in names:
        (tmp_path / name).touch()
    numbers = UsedNumbers(["2026-0003", "2025-0400", "2026-0008-A"], {"2026-0050-own"}, tmp_path.iterdir())
    assert numbers.next("{year}-{n:04}", date(2026, 6, 1)) == "2026-0008"
    assert numbers.next("{year}-{n:04}", date(2027, 1, 1)) == "2027-0001"
    assert numbers.next("CAL/{yy}/{n}", date(2026, 6, 1)) == "CAL/26/13"


def test_an_export_is_the_whole_lab(lab, tmp_path):
    certify(lab, "runs/A.csv")
    withdraw(lab.folder, "runs/B.csv", "a leak")
    lab.write("C-corrected.csv", edited(GAUGE, instrument="C", influence_uncertainty="0.4 bar"))
    (lab.folder / "runs" / "C.csv").unlink()
    lab.night()
    command("rebuild", lab.folder, "--export", tmp_path / "export", "--no-reports")
    export = Lab(tmp_path / "export")
    assert export.night().superseded == []
    assert export.current() == lab.current() and export.rows("select reason from withdrawals") == [("a leak",)]
    certify(export, "runs/C-corrected.csv")
    assert export.rows(REGISTER) == [("C-001", "A", "valid"), ("C-002", "C", "valid")]


@pytest.mark.parametrize(
    ("cut_at", "files_missing"), [("issuing.request.write_file", 6), ("certificate.show_addition", 0)]
)
def test_an_approval_that_was_killed_after_its_commit_is_finished_by_repeating_it(
    lab, monkeypatch, cut_at, files_missing
):
    def kill(*_):
        raise SystemExit(137)

    request = ("certificate", lab.folder, "--since", "2020-01-01", "--approver", "The approver")
    with monkeypatch.context() as patch:
        patch.setattr(f"flows.{cut_at}", kill)
        assert command(*request).exit_code == 137
    assert lab.rows(REGISTER) == []
    assert len(command(*request).stdout.splitlines()) == files_missing
    assert lab.rows(REGISTER) == [("C-001", "A", "valid"), ("C-002", "B", "valid"), ("C-003", "C", "valid")]
    written = {path.name: path.read_bytes() for path in (lab.folder / "certificates").iterdir()}
    assert written == dict(lab.rows("select file_name, content from issued_files"))
    assert "No job since 2020-01-01 is without a certificate" in command(*request).stderr


def test_a_doubt_is_dated_when_it_arises(lab):
    def move_the_record_back(days):
        with duckdb.connect(store_path(lab.folder)) as store:
            store.execute(f"update record.issued set issued_on = issued_on - {days}")
            store.execute(f"update record.doubt_dates set since_date = since_date - {days}")

    def items():
        lab.night()
        return lab.rows("select since_date, reason from attention where topic = 'certificate'")

    today = date.today()
    certify(lab, "runs/A.csv")
    lab.write("A-too.csv", edited(GAUGE, instrument="A", influence_uncertainty="0.4 bar"))
    assert len(items()) == 1
    move_the_record_back(90)
    row = f"A,certificate,{today - timedelta(90)},accept,The first file is right,The manager"
    lab.write("decided.csv", f"kind,decision\n\ninstrument,topic,date,decision,reason,by\n{row}\n")
    assert items() == []
    assert lab.value("select in_doubt_since from issued_certificates") == today - timedelta(90)
    lab.write("A.csv", edited(GAUGE, instrument="A", resolution="x"))
    ((since, reason),) = items()
    assert since == today and "is now refused" in reason


@pytest.mark.parametrize(("zone", "day"), [("Pacific/Auckland", "2031-01-01"), ("America/Denver", "2030-12-31")])
def test_a_certificate_has_the_lab_s_date_and_year(lab, monkeypatch, zone, day):
    lab.write("lab.toml", SETTINGS.replace("C-", "{year}-") + f'timezone = "{zone}"')
    lab.night()
    at_time(
        monkeypatch, datetime(2031, 1, 1, 3, tzinfo=UTC) if "Denver" in zone else datetime(2030, 12, 31, 20, tzinfo=UTC)
    )
    _, dcc = certify(lab, "runs/A.csv")
    assert lab.rows("select number, issued_on from issued_certificates") == [
        (f"{day[:4]}-001", date.fromisoformat(day))
    ]
    assert day in dcc.read_text(encoding="utf-8")


def test_the_views_go_by_the_lab_s_day(lab):
    """At any moment, these two zones have different days."""
    for zone, hours in (("Pacific/Kiritimati", 14), ("Pacific/Pago_Pago", -11)):
        lab.write("lab.toml", f'timezone = "{zone}"')
        lab.night()
        assert lab.value("select today from record.today") == (datetime.now(UTC) + timedelta(hours=hours)).date()
