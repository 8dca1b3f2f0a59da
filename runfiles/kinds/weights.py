"""The table of a weight set's certificate, under the headings that mass laboratories print (OIML R 111-1)."""

from dataclasses import replace

from runfiles.layout.parts import Key, Layout, Table, columns_of, value_at
from runfiles.text.labels import MASS_HEADINGS, Label
from runfiles.text.numbers import NUMBER, tidy
from runfiles.text.values import look_up
from schemas.fields import fold
from schemas.kinds import CERTIFICATE
from schemas.settings import Lab

_OF_A_NAME = ("marking", "mark", "id", "identification", "designation", "weightid", "weightno", "piece")
_OF_A_NOMINAL_MASS = ("nominalvalue", "nominal", "denomination")
MASS_UNITS = ("kg", "g", "mg", "µg", "μg", "ug", "lb", "oz")


def _units_in_cells(table: Table, index: int) -> list[str]:
    texts = (tidy(value_at(row, index)) for row in table.rows)
    return [NUMBER.sub("", text, count=1).strip() for text in texts if text.strip("+-0.,")]


def _holds_masses(table: Table, index: int) -> bool:
    units = [table.labels[index].unit, *_units_in_cells(table, index)]
    return any(unit.partition(" ")[0].lower() in MASS_UNITS for unit in units)


def _named(table: Table, index: int, name: str) -> Table:
    labels = list(table.labels)
    labels[index] = labels[index]._replace(field=CERTIFICATE.by_spelling[fold(name)])
    return replace(table, labels=tuple(labels))


def _headed(table: Table, *headings: str) -> list[int]:
    """Lists the columns with these headings that have no meaning yet, or only a loose one."""
    is_open = [not label.field or (label.loose and fold(label.name) == "nominal") for label in table.labels]
    return [index for index, label in enumerate(table.labels) if is_open[index] and fold(label.name) in headings]


def _with_mass(table: Table, layout: Layout, lab: Lab) -> Table:
    """A heading such as "conventional mass" states the mass basis too. Of several, the key chooses."""
    indices = [index for index in _headed(table, *MASS_HEADINGS) if _holds_masses(table, index)]
    if not indices:
        return table
    basis_field = CERTIFICATE.by_spelling["massbasis"]
    stated = [look_up(basis_field.choices, key.cells[0], lab) for key in layout.keys if key.field is basis_field]
    by_basis = {MASS_HEADINGS[fold(table.labels[index].name)]: index for index in indices}
    basis = next((basis for basis in by_basis if basis in stated), next(iter(by_basis)))
    index = by_basis[basis]
    if basis not in stated:
        name = table.labels[index].name
        layout.keys.append(Key(name, (basis,), (table.line or 1, index + 1), Label(name, basis_field)))
    return _named(table, index, "mass")


def _with_unit_of_corrections(table: Table, layout: Layout) -> Table:
    """A correction is a pressure unless its heading says otherwise, so the heading takes its cells' unit."""
    labels = list(table.labels)
    for index in columns_of(labels, "correction"):
        units = _units_in_cells(table, index)
        if labels[index].unit or not any(units):
            continue
        if not all(units):
            layout.refuse("only some corrections have a unit: give each one its unit", table.line, "correction")
        labels[index] = labels[index]._replace(unit=next(filter(None, units)))
    return replace(table, labels=tuple(labels))


def with_headings_of_weights(table: Table, layout: Layout, lab: Lab) -> Table:
    """A column is given a meaning only where the table would else lack its masses or their names."""
    if columns_of(table.labels, "reference pressure"):
        return table
    if not columns_of(table.labels, "mass"):
        corrections = columns_of(table.labels, "correction")
        if not (corrections and columns_of(table.labels, "nominal mass")):
            table = _with_mass(table, layout, lab)
        nominals = [index for index in _headed(table, *_OF_A_NOMINAL_MASS) if _holds_masses(table, index)]
        if nominals and not columns_of(table.labels, "nominal mass"):
            table = _named(table, nominals[0], "nominal mass")
    if not columns_of(table.labels, "mass", "nominal mass"):
        return table
    if (names := _headed(table, *_OF_A_NAME)) and not columns_of(table.labels, "weight"):
        table = _named(table, names[0], "weight")
    deviations = columns_of(table.labels, "deviation")
    if deviations and not columns_of(table.labels, "mass", "correction"):  # for a weight, both are mass minus nominal
        table = _named(table, deviations[0], "correction")
    return _with_unit_of_corrections(table, layout)
