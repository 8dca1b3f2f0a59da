"""The catalogue of phrases, and a lab's own wording."""

from datetime import date

import pytest
from pydantic import ValidationError

from crossfloat import CrossfloatError, RefusedError
from reports.language import TERM, phrase, speaking
from reports.language.catalogue import fault_of, german, language_of, read_wording
from reports.language.findings import fact_of
from reports.numbers import matched, with_uncertainty
from schemas.findings.standards import CERTIFICATE_OVERDUE
from schemas.settings import CertificateSettings
from tests.reports import phrases
from tests.support import Standards, command, example, template
from transforms.influences import INFLUENCES


def language(folder, code="de", wording=""):
    if wording:
        (folder / "ours.po").write_text(wording, encoding="utf-8-sig", newline="\r\n")
    return language_of(CertificateSettings(language=code, wording="ours.po" if wording else ""), folder)


def test_every_phrase_has_its_german_and_none_is_left_over():
    needed = [*phrases.needed(), *((TERM, key) for key in INFLUENCES)]
    assert [key for key in needed if not german().get(key)] == [], "add these to reports/language/de.po"
    assert [key for key in german() if key[0] != TERM and key not in needed] == []
    assert [key for key, translation in german().items() if fault_of(key, translation)] == []


def test_every_component_of_a_budget_has_its_german(tmp_path):
    from reports.results.budget import _component

    standards = Standards(*map(template, ("certificate-balance", "certificate-gauge", "certificate-divider")))
    runs = ("manometer-loads", "manometer-reference-gauge", "manometer-amplifier", "divider", "weighing-hydrostatic")
    with speaking(spoken := language(tmp_path)):
        for text in (*map(template, runs), example("cross-float-stated-pressures")):
            names = set(standards.results(text)["uncertainty_budgets"]["component"])
            assert names and all(map(_component, names))
    assert spoken.untranslated == set()


def test_numbers_and_dates_follow_the_language_and_only_within_it(tmp_path):
    def printed():
        return matched(0.012)(1234.5), with_uncertainty(4.9, 0.15), phrase("{date}", date=date(2026, 3, 4))

    with speaking(language(tmp_path)):
        assert printed() == ("1234,500", "4,90 ± 0,15", "04.03.2026")
    assert printed() == ("1234.500", "4.90 ± 0.15", "2026-03-04")


def test_a_finding_is_worded_from_its_values_and_one_without_them_says_that_it_is_english(tmp_path):
    label = {"phrase": "numbered_certificate", "number": "K 1.2", "instrument": "PB"}
    stored = CERTIFICATE_OVERDUE.of(label=label, due=date(2026, 3, 4))._asdict()
    assert fact_of(stored) == fact_of(stored | {"values": None}) == stored["fact"]
    with speaking(spoken := language(tmp_path)):
        assert fact_of(stored).startswith("Der Kalibrierschein K 1.2 von PB") and "04.03.2026" in fact_of(stored)
        assert not spoken.untranslated
        for old in (stored | {"values": None}, stored | {"name": None, "values": None}):
            assert fact_of(old) == f"Nur auf Englisch aufgezeichnet: {stored['fact']}"
    assert spoken.untranslated == {stored["fact"]}


@pytest.mark.parametrize(("code", "other"), [("en", "Customer"), ("de", "Auftraggeber"), ("fr", "Customer")])
def test_a_wording_overrides_a_phrase_or_gives_a_language(tmp_path, code, other):
    with speaking(spoken := language(tmp_path, code, 'msgid "{low} to {high}"\nmsgstr "{high} ← {low} #é"\n')):
        assert phrase("{low} to {high}", low="{high}", high=1.5) == f"1{spoken.decimal_mark}5 ← {{high}} #é"
        assert phrase("Customer") == other
    assert spoken.untranslated == ({"Customer"} if code == "fr" else set())


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ('msgid "Weight {name}"\nmsgstr "Masse"', r"line 3.*lacks \{name\}"),
        ('msgid "Weight {name}"\nmsgstr "{nom}"', r"line 3.*wrong placeholder.*only \{name\}"),
        ('msgid "Weight {name}"\nmsgstr "{name} {name.__class__}"', "line 3.*wrong placeholder"),
        ('msgid "Weight {name}"\nmsgstr "{name:>9} {name}"', "line 3.*wrong placeholder"),
        ('msgid "Weight"\nmsgstr "a { b"', "line 3.*wrong placeholder"),
        ('msgid "Wieght"\nmsgstr "Masse"', 'line 3.*did you mean "Weight"'),
        ('msgid "Weight"\nmsgstr "Masse', "line 4: write msgid"),
        ('msgid "Weight"\nmsgstr "\udce4"', "line 4: it is not in UTF-8"),
    ],
)
def test_a_faulty_wording_is_refused_with_its_line(entry, message):
    with pytest.raises(RefusedError, match=f"ours.po, {message}"):
        read_wording("ours.po", f"# A remark\n\n{entry}\n".encode(errors="surrogateescape"))


def test_the_command_writes_a_file_to_start_from_and_overwrites_none(tmp_path):
    command("wording", tmp_path / "de.po", "--language", "de")
    assert read_wording("de.po", (tmp_path / "de.po").read_bytes()) == german()
    command("wording", tmp_path / "fr.po", "--language", "fr")
    assert read_wording("fr.po", (tmp_path / "fr.po").read_bytes()) == {}
    assert 'msgid "Calibration certificate"\nmsgstr ""' in (tmp_path / "fr.po").read_text(encoding="utf-8")
    with pytest.raises(CrossfloatError, match="is not overwritten"):
        command("wording", tmp_path / "de.po")
    with pytest.raises(ValidationError, match="no phrases in"):
        CertificateSettings(language="fr")
