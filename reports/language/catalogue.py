"""Catalogues of phrases, as gettext's PO files: the German one, and a lab's own `wording`."""

import io
import re
from difflib import get_close_matches
from functools import cache, partial
from pathlib import Path

from babel import Locale, UnknownLocaleError
from babel.dates import format_date
from babel.messages.catalog import Catalog, Message
from babel.messages.pofile import PoFileError, read_po, write_po
from babel.numbers import get_decimal_symbol

from reports.language import Language, PhraseKey
from schemas.errors import CrossfloatError, Fault, RefusedError
from schemas.settings import CertificateSettings

_GERMAN_FILE = Path(__file__).with_name("de.po")
_PLACEHOLDER = re.compile(r"\{\w+\}")
_QUOTED = r'"(?:[^"\\]|\\.)*"'
_SOUND_LINE = re.compile(rf"#.*|(?:(?:msgctxt|msgid|msgstr)\s+)?{_QUOTED}|")
_HOW_TO_FILL_IN = """\
# The phrases of crossfloat's certificates, cancellations and recall letters.
# Each msgid is the English. Write your own words into the msgstr below it, or leave that empty.
# Keep every {placeholder} as it is written. You may move it, and you may delete phrases that you do not change."""


def _key_of(message: Message) -> PhraseKey:
    return message.context, str(message.id)


@cache
def german() -> dict[PhraseKey, str]:
    """It has every phrase, so it is also the list of them."""
    with _GERMAN_FILE.open("rb") as file:
        return {_key_of(message): str(message.string) for message in read_po(file, abort_invalid=True) if message.id}


def fault_of(key: PhraseKey, translation: str) -> str | None:
    _, english = key
    if key not in german():
        near = get_close_matches(english, [known for _, known in german() if known != english], n=1)
        advice = f'did you mean "{near[0]}"?' if near else "copy its msgctxt and msgid from `crossfloat wording`"
        return f"crossfloat has no such phrase: {advice}"
    wanted, written = set(_PLACEHOLDER.findall(english)), set(_PLACEHOLDER.findall(translation))
    if written - wanted or re.search("[{}]", _PLACEHOLDER.sub("", translation)):
        allowed = f"only {', '.join(sorted(wanted))}" if wanted else "none"
        return f"its msgstr has a wrong placeholder: this phrase has {allowed}"
    if missing := wanted - written:
        return f"its msgstr lacks {', '.join(sorted(missing))}: put that in"
    return None


def _messages(name: str, content: bytes) -> list[Message]:
    """Babel would take a line without its closing quotation mark, and cut off its last letter."""
    try:
        lines = content.decode("utf-8-sig").split("\n")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise RefusedError(name, [Fault("it is not in UTF-8: save it so", line=line)]) from None
    advice = 'write msgid "…" or msgstr "…", with \\" for a quotation mark inside'
    unsound = [number for number, text in enumerate(lines, 1) if not _SOUND_LINE.fullmatch(text.strip())]
    if unsound:
        raise RefusedError(name, [Fault(advice, line=number) for number in unsound])
    try:
        return [message for message in read_po(lines, abort_invalid=True) if message.id]
    except PoFileError as error:
        raise RefusedError(name, [Fault(advice, line=error.lineno + 1)]) from None


def read_wording(name: str, content: bytes) -> dict[PhraseKey, str]:
    """A phrase that is empty, or that a PO editor has marked as fuzzy, is passed over."""
    phrases, faults = {}, []
    for message in _messages(name, content):
        if not message.string or message.fuzzy:
            continue
        key, translation = _key_of(message), str(message.string)
        if fault := fault_of(key, translation):
            faults.append(Fault(fault, field=str(message.id)[:60], line=message.lineno))
        phrases[key] = translation
    if faults:
        raise RefusedError(name, faults)
    return phrases


def _locale(code: str) -> Locale:
    try:
        return Locale.parse(code)
    except (UnknownLocaleError, ValueError):
        raise CrossfloatError(f'"{code}" is no language: give its two letters, such as de or fr') from None


def _shipped(code: str) -> dict[PhraseKey, str]:
    return german() if code == "de" else {}


def language_of(settings: CertificateSettings, folder: Path) -> Language:
    phrases = _shipped(settings.language)
    if settings.wording:
        path = folder / settings.wording
        if not path.is_file():
            raise CrossfloatError(f"the wording {path} is missing: put it there, or mend [certificates] in lab.toml")
        phrases = phrases | read_wording(settings.wording, path.read_bytes())
    if settings.language == "en":
        return Language(phrases=phrases)
    locale = _locale(settings.language)
    return Language(
        code=settings.language,
        phrases=phrases,
        decimal_mark=get_decimal_symbol(locale),
        date_text=partial(format_date, format="medium", locale=locale),
    )


def starting_file(code: str) -> bytes:
    """Has every phrase, with our translation if there is one."""
    catalogue = Catalog(locale=_locale(code), header_comment=_HOW_TO_FILL_IN, project="crossfloat", fuzzy=False)
    for context, english in german():
        message = catalogue.add(english, _shipped(code).get((context, english), ""), context=context)
        message.flags.clear()  # a per cent sign is no format here
    file = io.BytesIO()
    write_po(file, catalogue, width=0)
    return file.getvalue()
