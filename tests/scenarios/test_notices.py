"""A recall's letters, its amendments and cancellations, from the command to the record."""

import shutil
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest
from pypdf import PdfReader

from crossfloat import CrossfloatError
from flows.export import export_files
from schemas.settings import CertificateSettings
from schemas.text import run_file
from tests.reports.test_certificate import dcc_faults  # noqa: F401
from tests.support import Lab, command
from warehouse.acts import acts_in_file
from warehouse.store import store_path

SETTINGS = 'name = "Simulated lab"\naddress = "Nowhere"\ncountry = "DE"\ncertificates.number = "C-{n}"\n'
SIGNED = ("--approver", "The manager")
CANCEL = ("--cancel", "C-1", "--reason", "#panic() *leak*", *SIGNED)
HOSTILE = "=1+1 #panic()"


def standard(day, deviation, condition=None):
    keys = {"kind": "certificate", "instrument": "REF", "date": day, "condition": condition, "stability": "0.001 bar"}
    rows = [(0, 0, 0.002), (10, deviation, 0.002)]
    return run_file(keys, ("reference pressure [bar]", "deviation [bar]", "uncertainty [bar]"), rows)


def gauge(name, customer, top_reading):
    keys = {"kind": "manometer", "instrument": name, "date": "2025-06-10", "customer": customer, "procedure": "custom"}
    keys |= {"mode": "gauge", "range": "0 to 10 bar", "indication": "digital", "resolution": "0.001 bar"}
    keys |= {"reference": "REF", "permissible error": "0.1 bar", "ambient temperature": "20 degC"}
    keys |= {"serial": f"SN-{name}7", "customer address": "Quay 3" if name == "A" else None}
    return run_file(keys, ("reference reading [bar]", "M1 [bar]"), [(0, 0), (5, 5.01), (10, top_reading)])


@pytest.fixture(scope="module")
def recalled(tmp_path_factory):
    """The standard came back 0.05 bar high at 10 bar. So A, with +0.07 bar, would fail, and B, with +0.01, stands."""
    lab = Lab(tmp_path_factory.mktemp("recalled"))
    lab.write("lab.toml", SETTINGS)
    lab.write("standard.csv", standard("2025-01-10", 0))
    lab.write("returned.csv", standard("2025-12-10", 0.05, "as found"))
    for name, customer, reading in (("A", "First", 10.07), ("B", HOSTILE, 10.01), ("OURS", None, 10.01)):
        lab.write(f"{name}.csv", gauge(name, customer, reading))
    lab.night()
    for name in "AB":
        command("certificate", lab.folder, f"runs/{name}.csv", *SIGNED)
    return lab


@pytest.fixture
def lab(recalled, tmp_path):
    return Lab(shutil.copytree(recalled.folder, tmp_path / "lab"))


def written(*arguments):
    return [Path(line) for line in command(*arguments).stdout.splitlines()]


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(pdf).pages).split())


def states(lab):
    return dict(lab.rows("select instrument, state from recalls"))


def killed(*_):
    raise OSError("killed")


def test_each_customer_gets_a_letter_of_their_own_which_is_on_record_whole_or_not_at_all(lab, monkeypatch, tmp_path):
    before = acts_in_file(store_path(lab.folder))
    with monkeypatch.context() as patch, pytest.raises(OSError, match="killed"):
        patch.setattr("flows.notices.recall_workbook", killed)  # after both letters
        command("recall", lab.folder, "REF")
    assert acts_in_file(store_path(lab.folder)) == before and not (lab.folder / "recalls").exists()
    with monkeypatch.context() as patch, pytest.raises(OSError, match="killed"):
        patch.setattr("flows.issuing.request.write_file", killed)
        command("recall", lab.folder, "REF")
    on_record = acts_in_file(store_path(lab.folder))
    assert len(on_record - before) == 3

    done = command("recall", lab.folder, "ref")
    second, first, workbook = map(Path, done.stdout.splitlines())
    assert acts_in_file(store_path(lab.folder)) == on_record and "no customer is named for OURS" in done.stderr
    assert states(lab) == {"A": "informed", "B": "informed", "OURS": "open"}
    for wanted in ("First", "2025-12-10", "A SN-A7 C-1 2025-06-10 10.00 bar 0.050 bar 0.002", "pass, would be fail"):
        assert wanted in text_of(first)
    assert "C-2" not in text_of(first) and "C-1" not in text_of(second)
    assert HOSTILE in text_of(second) and "pass, stands" in text_of(second)
    customers = openpyxl.load_workbook(workbook).active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in customers] == [("First", "s"), (HOSTILE, "s"), (None, "n")]
    files = dict(lab.rows("select file_name, content from issued_files"))
    export_files(lab.folder, tmp_path / "copy")
    for path in (first, second, workbook):
        assert path.read_bytes() == files[path.name] == (tmp_path / "copy/recalls" / path.name).read_bytes()


def test_an_amendment_widens_u_and_judges_again_in_both_files(lab, dcc_faults):  # noqa: F811
    uncertainty = lab.value("select max(uncertainty_pa) from manometer_points where instrument = 'A'")
    amend = ("certificate", lab.folder, "runs/A.csv", "--replaces", "C-1", "--reason", "Recall", *SIGNED)
    pdf, xml = written(*amend)
    pdf.unlink()
    assert written(*amend) == [pdf, xml]
    for text in (text_of(pdf), xml.read_text(encoding="utf-8")):
        assert "off by up to 0.050 bar" in text and "cannot be stated to conform" in text and "in doubt" not in text
    assert f"+0.070 {uncertainty / 1e5 + 0.05:.3f}" in text_of(pdf)
    assert "0.100 undecided" in text_of(pdf) and "fail" not in text_of(pdf)
    deviation = ElementTree.parse(xml).find(".//{*}quantity[@refType='basic_measurementError']")
    widened = deviation.findtext(".//{*}valueExpandedMUXMLList").split()[-1]
    assert float(widened) == pytest.approx(uncertainty + 5000, abs=1)
    assert deviation.findtext(".//{*}conformityXMLList") == "pass pass fail"
    assert dcc_faults(xml.read_text(encoding="utf-8")) == []
    assert states(lab)["A"] == "amended"
    statuses = "select number, status from issued_certificates order by number"
    assert lab.rows(statuses) == [("C-1", "replaced"), ("C-2", "in doubt"), ("C-3", "valid")]
    with pytest.raises(CrossfloatError, match="replaced by C-3 already: cancel that one"):
        command("certificate", lab.folder, *CANCEL)


def test_a_cancelled_certificate_has_a_notice_and_keeps_its_number(lab, monkeypatch, tmp_path):
    with monkeypatch.context() as patch, pytest.raises(OSError, match="killed"):
        patch.setattr("flows.issuing.request.write_file", killed)
        command("certificate", lab.folder, *CANCEL)
    (notice,) = written("certificate", lab.folder, *CANCEL)
    for wanted in ("Certificate C-1 is cancelled", "#panic() *leak*", "First Quay 3", "SN-A7", "The manager"):
        assert wanted in text_of(notice)
    assert lab.value("select status from issued_certificates where number = 'C-1'") == "cancelled"
    assert lab.value("select count(*) from issued_files where number = 'C-1'") == 3 and states(lab)["A"] == "cancelled"
    assert "the cancellation of certificate C-1" in {act.name for act in acts_in_file(store_path(lab.folder))}
    export_files(lab.folder, tmp_path / "copy")
    assert (tmp_path / "copy/certificates" / notice.name).read_bytes() == notice.read_bytes()
    for arguments, message in (
        (("--cancel", "C-1", "--reason", "Another", *SIGNED), "was cancelled on"),
        (("runs/A.csv", "--number", "C-1", *SIGNED), "was issued before"),
        (("runs/A.csv", "--replaces", "C-1", "--reason", "Recall", *SIGNED), "is cancelled"),
    ):
        with pytest.raises(CrossfloatError, match=message):
            command("certificate", lab.folder, *arguments)
    drafts = written("certificate", lab.folder, "--since", "2025-01-01")
    assert {path.name.partition("-")[0] for path in drafts} == {"ours"}


def test_a_customer_s_documents_are_all_in_that_customer_s_language(lab):
    lab.write("lab.toml", f'{SETTINGS}[certificates.customer_languages]\nFIRST = "de"\nFrist = "de"')
    lab.night()
    done = command("recall", lab.folder, "REF")
    assert 'gives "Frist" a language' in done.stderr and "FIRST" not in done.stderr
    to_second, to_first, _ = done.stdout.splitlines()
    amendment, _ = written("certificate", lab.folder, "runs/A.csv", "--replaces", "C-1", "--reason", "Why", *SIGNED)
    (notice,) = written("certificate", lab.folder, "--cancel", "C-3", "--reason", "Why", *SIGNED)
    assert "Page 1 of" in text_of(to_second)
    for document in (to_first, amendment, notice):
        assert "Seite 1 von" in text_of(document)


def test_a_customer_s_language_needs_phrases():
    with pytest.raises(ValueError, match='no phrases in "fr" for the customer "First"'):
        CertificateSettings(customer_languages={"First": "fr"})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("recall", "REFF"), 'there is no instrument "REFF": did you mean "REF"'),
        (("recall", "A"), "A has no open recall"),
        (("certificate", "--cancel", "C-9", "--reason", "Why", *SIGNED), 'there is no certificate "C-9"'),
        (("certificate", "--cancel", "C-1", *SIGNED), "needs --reason and --approver"),
        (("certificate", "runs/A.csv", *CANCEL), "takes only"),
    ],
)
def test_what_is_refused(lab, arguments, message):
    with pytest.raises(CrossfloatError, match=message):
        command(arguments[0], lab.folder, *arguments[1:])
