"""What a sheet says besides its known keys and columns. It is kept, but refused if it could change a number."""

import re
from contextlib import suppress

from runfiles.cells.source import Source
from runfiles.layout.keys import value_beyond_the_dash, words_beyond_the_dash
from runfiles.layout.parts import DATE_LIKE, NUMBER_LIKE, Key
from runfiles.layout.titles import OF_LITTLE_EFFECT, keys_in_prose
from runfiles.text.dates import parse_date
from runfiles.text.labels import FREE_TEXT, nearest
from runfiles.text.numbers import NUMBER
from schemas.errors import BadValueError, Fault
from schemas.fields import Field, Type
from schemas.findings.reading import KEY_IN_PROSE, TEXT_AFTER_NO_VALUE, UNKNOWN_COLUMN, UNKNOWN_KEY
from schemas.runs import Run, Written

_OR_IGNORE = 'If it is of no use, map it to "ignore" under [names] in lab.toml'
COULD_COUNT = f"this could change a number, and is not understood: give it one of crossfloat's names. {_OR_IGNORE}"
_OF_A_CALCULATION = re.compile(r"\b(?:correction|corr|coverage|k ?factor)\b", re.IGNORECASE)
_DAYS_TO_SIGN = 60


def _unknown_key_faults(run: Run, source: Source, key: Key) -> list[Fault]:
    name, value, label_column = key.label.name, key.cells[0], key.column - 1
    has_described_tables = source.lab.form and source.lab.form.tables
    if has_described_tables and NUMBER.fullmatch(key.text) and NUMBER.match(value):
        advice = "give the table its last row in the form's description, or ignore these cells there"
        message = f"these numbers stand outside the described table: {advice}"
        return [source.fault(message, "table", key.line, label_column)]
    near = nearest(name, source.kind)
    if near and near.name not in run.key_places:
        return [source.fault(f'unknown key: did you mean "{near.name}"? {_OR_IGNORE}', name, key.line, label_column)]
    is_a_number_but_zero = NUMBER.match(value) and re.match("[^ ]*[1-9]", value)
    if is_a_number_but_zero and _OF_A_CALCULATION.search(name):
        return [source.fault(COULD_COUNT, name, key.line, label_column)]
    return []


def keep_unknown_key(run: Run, source: Source, key: Key) -> list[Fault]:
    run.written.append(Written(key.text, ", ".join(filter(None, key.cells))))
    run.findings.append(UNKNOWN_KEY.of(label=key.text, text=key.cells[0][:80]))
    return _unknown_key_faults(run, source, key)


def keep_unknown_column(run: Run, source: Source, index: int) -> list[Fault]:
    label, cells = source.table.labels[index], source.columns[index]
    if not any(cells):
        return []
    run.written.append(Written(label.name, ", ".join(cells)))
    run.findings.append(UNKNOWN_COLUMN.of(heading=label.name))
    if label.field:  # one of the sheet's results, with cells that are not what the heading says
        return []
    if near := nearest(label.name, source.kind):
        return [source.heading_fault(f'unknown heading: did you mean "{near.name}"? {_OR_IGNORE}', index)]
    sounds_like_data = _OF_A_CALCULATION.search(label.name) or label.marks.names_condition_or_direction
    if sounds_like_data and any(map(NUMBER_LIKE.match, cells)):
        return [source.heading_fault(COULD_COUNT, index)]
    return []


def check_empty_key(run: Run, source: Source, key: Key, field: Field) -> list[Fault]:
    """Looks at what follows a dash. Any comment would pass for a name or a text, so there it is only remarked on."""
    if field.name in FREE_TEXT:
        return []
    value = value_beyond_the_dash(key, source.notation)
    if value and field.type not in (Type.NAME, Type.TEXT):
        run.key_places.setdefault(field.name, key.place)
        advice = 'put the value right beside the key, or begin a comment with "#"'
        message = f'"{key.cells[0]}" says that there is no value, but "{value[:60]}" follows: {advice}'
        return [source.key_fault(message, field.name, key)]
    if text := value or words_beyond_the_dash(key):
        run.findings.append(TEXT_AFTER_NO_VALUE.of(key=field.name, dash=key.cells[0], text=text[:60]))
    return []


def check_prose(run: Run, source: Source) -> list[Fault]:
    """Looks for keys in titles and remarks, which the run does not have otherwise."""
    faults = []
    for line, field in dict.fromkeys(keys_in_prose(source.layout, source.kind, source.notation)):
        if run.states(field.name):
            continue
        if field.name in OF_LITTLE_EFFECT:
            run.findings.append(KEY_IN_PROSE.of(key=field.name))
        else:
            advice = 'give it a line of its own with the value in the next cell, or put "# " before it'
            faults.append(source.fault(f"this looks like a key, but would not be used: {advice}", field.name, line))
    return faults


def check_signed_date(run: Run, source: Source) -> list[Fault]:
    """A date below the table may be that of a signature, if a label that we do not know has one just before it."""
    date_line, _ = run.key_places.get("date", (0, 0))
    day = run.keys.get("date")
    if not (day and source.table.line and date_line > source.table.line):
        return []
    advice = 'if so, map it to "date" under [names] in lab.toml; if not, to "ignore"'
    message = f"is this the calibration's date, and line {date_line} that of a signature? {advice}"
    faults = []
    for key in source.layout.keys:
        if not key.field and DATE_LIKE.match(key.cells[0]):
            with suppress(BadValueError):
                other_day = parse_date(key.cells[0], source.lab.settings.date_order)
                if 0 < (day - other_day).days <= _DAYS_TO_SIGN:
                    faults.append(source.key_fault(message, key.label.name, key))
    return faults
