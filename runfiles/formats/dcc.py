"""A Digital Calibration Certificate (schema 2 or 3) as grids of the kind `certificate`, for the one parser to read.

Each item, condition and mode is a certificate of its own. What cannot be told apart is refused.
"""

import re
from collections import Counter
from typing import NamedTuple
from xml.etree.ElementTree import Element

from runfiles.formats.dcc_curves import Curve, curves_of, gauge_table
from runfiles.formats.dcc_quantities import OF_A_GAUGE, OF_A_WEIGHT, Quantity, quantities_of
from runfiles.formats.dcc_results import HOW_TO_PART, keys_of, single, weight_table
from runfiles.formats.dcc_subjects import Item, Subject, identifiers_of, items_of, stated_conditions
from runfiles.formats.dcc_xml import Cell, described, listed, names_of, parse, ref_types_of, refusal
from runfiles.formats.grid import Grid, UnreadableError
from runfiles.formats.recognition import form_of, lab_for
from runfiles.text.numbers import style_of_setting
from runfiles.text.values import parse_value
from schemas.errors import Fault
from schemas.fields import fold, name_key
from schemas.kinds import CERTIFICATE
from schemas.runs import PART
from schemas.settings import Lab

SNIFFED_BYTES = 16_000  # in which the root element must begin
_ROOT = re.compile(
    rb"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\])?\s*>)*+<(?:[\w.-]+:)?digitalCalibrationCertificate\b",
    re.S,
)
_MAIN_ROLES = ("effective area", "dividing ratio", "mass", "conventional mass")  # each makes a certificate
_MAX_CERTIFICATES = 100
_HOW_TO_MAP = 'map them under [names] in a form description, to such as "reference pressure" and "deviation"'


class _Certificate(NamedTuple):
    first: Quantity  # of those that make it one
    keys: dict[str, Cell]
    table: list[list[Cell]]

    @property
    def identity(self) -> tuple[str, ...]:
        return tuple(self.keys[key][0] for key in ("instrument", "condition", "calibration mode"))


def is_dcc(data: bytes) -> bool:
    start = data[:SNIFFED_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return bool(_ROOT.match(start))


def _registered(names: tuple[str, ...], lab: Lab) -> str | None:
    """Gives the instrument that the register knows by any of these names or by its serial number."""
    key_by_serial = {name_key(entry.serial): key for key, entry in lab.instruments.items() if entry.serial}
    for name in map(name_key, names):
        for key in (lab.aliases.get(name), name, key_by_serial.get(name)):
            if key and key in lab.instruments:
                return lab.instruments[key].instrument
    return None


def _constants(lab: Lab) -> dict[str, str]:
    return {fold(key): text for key, text in lab.form.constants.items()} if lab.form else {}


def _span_pa(quantities: list[Quantity], lab: Lab) -> float | None:
    if text := _constants(lab).get("range"):
        ends, _ = parse_value(CERTIFICATE.by_spelling["range"], text, "", style_of_setting(text), "20", lab)
        return float(abs(ends.high - ends.low)) if ends else None
    low, high = single(quantities, "range low"), single(quantities, "range high")
    return abs(high[0].value - low[0].value) if low and high and low[0].unit == high[0].unit == "Pa" else None


def _no_role(quantities: list[Quantity]) -> UnreadableError:
    names = [f'"{quantity.names[0]}" [{quantity.values[0].unit or 1}]' for quantity in quantities if quantity.names]
    first_names = ", ".join(list(dict.fromkeys(names))[:40]) or "none"
    message = f"no refType tells a gauge, a balance or a weight. Its quantities are {first_names}: {_HOW_TO_MAP}"
    return refusal(quantities[0].result, message) if quantities else UnreadableError(message)


class _Dcc:
    """Sorts the quantities of one file into certificates."""

    def __init__(self, root: Element, lab: Lab) -> None:
        self.root, self.lab = root, lab
        self.items = items_of(root)
        self.quantities = quantities_of(root, self.items, lab)
        self.curves = curves_of(self.quantities)
        self.main = [curve.deviations[0] for curve in self.curves]
        self.main += [quantity for quantity in self.quantities if quantity.role in _MAIN_ROLES]
        self.calibrated = {quantity.subject.item for quantity in self.main if quantity.role not in OF_A_WEIGHT}

    def _subject(self, quantity: Quantity) -> Subject:
        """Weights are the rows of one certificate, which is their balance's if that is calibrated too."""
        if quantity.role not in OF_A_WEIGHT:
            return quantity.subject
        return quantity.subject._replace(item=next(iter(self.calibrated)) if len(self.calibrated) == 1 else None)

    def _refuse_what_has_no_item(self) -> None:
        registered = {_registered(item.identifiers, self.lab) for item in self.items} - {None}
        is_one_of_several = (
            self.calibrated == {None} and len(registered) > 1 and "instrument" not in _constants(self.lab)
        )
        if len(self.calibrated) < 2 and not is_one_of_several:
            return
        main_elements = {quantity.element for quantity in self.main}
        for quantity in self.quantities:
            is_shared = quantity.role in (None, "reference pressure", "reading", "reference temperature")
            if self._subject(quantity).item is None and (quantity.element in main_elements or not is_shared):
                items = listed([item.element for item in self.items if item.element is not None])
                raise refusal(quantity.result, f"nothing says which item this is of. There are {items}. {HOW_TO_PART}")

    def _refuse_what_is_left_over(self, subjects: list[Subject]) -> None:
        """A condition, a mode or an item whose results are not understood must not vanish beside the others."""
        for quantity in self.quantities:
            if not any(self._subject(quantity).agrees_with(subject) for subject in subjects):
                raise _no_role([other for other in self.quantities if other.subject == quantity.subject])

    def _instrument(self, item: Item | None) -> Cell:
        """Where only one item has results, the name of the whole goes before that of the part."""
        if item is None and not self.items:
            return "", None
        item = item or self.items[0]
        names = item.identifiers
        if len(self.calibrated) < 2 and item.element is not None:
            names = (item.whole.identifiers if item.whole else ()) + names
            if sum(other.whole is None for other in self.items) > 1:
                names = identifiers_of(self.root.find(".//{*}items")) + names
        return _registered(names, self.lab) or next(iter(names), ""), item.element

    def _administrative_keys(self, subject: Subject) -> dict[str, Cell]:
        root = self.root
        identifier, date = root.find(".//{*}uniqueIdentifier"), root.find(".//{*}endPerformanceDate")
        laboratory = root.find(".//{*}calibrationLaboratory/{*}contact")
        number = (root.findtext(".//{*}uniqueIdentifier") or "").strip()
        if "draft" in ref_types_of(*root.iterfind(".//{*}statement")):
            number += " (draft)"
        return {
            "kind": ("certificate", None),
            "instrument": self._instrument(subject.item),
            "date": ((root.findtext(".//{*}endPerformanceDate") or "").strip()[:10], date),
            "certificate number": (number, identifier),
            "issued by": (next(iter(names_of(laboratory)), ""), laboratory),
        }

    def _belongs_to(self, quantity: Quantity, subject: Subject) -> bool:
        if quantity.role in (*_MAIN_ROLES, *OF_A_GAUGE):
            return self._subject(quantity) == subject
        return self._subject(quantity).agrees_with(subject)

    def _certificate(self, subject: Subject, first: Quantity) -> _Certificate:
        quantities = [quantity for quantity in self.quantities if self._belongs_to(quantity, subject)]
        curves: list[Curve] = [curve for curve in self.curves if curve.subject == subject]
        basis, table = weight_table(quantities, next(iter(self.items[0].identifiers if self.items else ()), "1"))
        if table and curves:
            raise refusal(curves[0].holder, f"one item has both deviations and masses. {HOW_TO_PART}")
        if curves:
            table = gauge_table(curves, _span_pa(quantities, self.lab), self.lab)
        keys = self._administrative_keys(subject) | keys_of(quantities)
        has_a_mode = bool(curves) or "effective area" in keys
        keys["condition"] = (subject.condition or "", None)
        keys["mass basis"] = (basis, None)
        keys["calibration mode"] = (subject.mode if subject.mode and has_a_mode else "", None)
        constants = _constants(self.lab)
        keys |= {key: (constants[fold(key)], None) for key in keys if fold(key) in constants}
        return _Certificate(first, keys, table)

    def certificates(self) -> list[_Certificate]:
        if not self.main:
            raise _no_role(self.quantities)
        first_by_subject: dict[Subject, Quantity] = {}
        for quantity in self.main:
            first_by_subject.setdefault(self._subject(quantity), quantity)
        if len(first_by_subject) > _MAX_CERTIFICATES:
            raise refusal(self.root, f"it holds more than {_MAX_CERTIFICATES} certificates: enter them by hand")
        self._refuse_what_has_no_item()
        self._refuse_what_is_left_over(list(first_by_subject))
        return [self._certificate(subject, first) for subject, first in first_by_subject.items()]


def _refuse_rivals(certificates: list[_Certificate]) -> None:
    """No run could choose between two of one instrument and condition, unless each has a mode of its own."""
    for number, certificate in enumerate(certificates):
        instrument, condition, mode = certificate.identity
        for other in certificates[:number]:
            other_instrument, other_condition, other_mode = other.identity
            have_their_own_modes = mode and other_mode and mode != other_mode
            if (instrument, condition) == (other_instrument, other_condition) and not have_their_own_modes:
                both = listed([other.first.result, certificate.first.result])
                message = f"{instrument} has two certificates that nothing tells apart, in {both}. {HOW_TO_PART}"
                raise refusal(certificate.first.result, message)


def _sheet_name(certificate: _Certificate) -> str:
    """That is the condition which its measurementResult states. The store knows a run by it, so it never changes."""
    return min(stated_conditions(certificate.first.path[0], ".//{*}status"), default="")


def _written_out(name: str, certificate: _Certificate, lab: Lab) -> Grid:
    """Lays a certificate out as a run file. It begins with the texts by which its form is recognised."""
    rows: list[list[Cell]] = [[(f"# {text}", None)] for text in lab.form.recognise] if lab.form else []
    for key, (text, element) in certificate.keys.items():
        if text and fold(key) not in _constants(lab):
            rows.append([(key, element), (text, element)])
    grid = Grid(name, elements={(None, None): described(certificate.first.result)})
    for line, cells in enumerate([*rows, [], *certificate.table], 1):
        grid.add(line, [text for text, _ in cells])
        for column, (_, element) in enumerate(cells, 1):
            if element is not None:
                grid.elements[line, column] = described(element)
                grid.elements.setdefault((line, None), grid.elements[line, column])
    return grid


def _grids(root: Element, lab: Lab) -> list[Grid]:
    texts = [element.text for element in root.iter() if element.text and element.text.strip()]
    form = form_of(Grid(rows=[(1, texts)]), lab)
    if isinstance(form, Fault):
        raise UnreadableError.of(form)
    if form:
        lab = lab_for(form, lab)
    certificates = _Dcc(root, lab).certificates()
    _refuse_rivals(certificates)
    count_by_name = Counter(map(_sheet_name, certificates))
    grids = []
    for certificate in certificates:
        name = _sheet_name(certificate)
        if count_by_name[name] > 1:
            name += PART + ", ".join(filter(None, certificate.identity))
        grids.append(_written_out(name, certificate, lab))
    return grids


def read_dcc(data: bytes, lab: Lab) -> list[Grid]:
    """Gives a grid for each certificate."""
    try:
        return _grids(parse(data), lab)
    except (RecursionError, ValueError, LookupError, ArithmeticError) as error:
        raise UnreadableError(f"this DCC cannot be read ({type(error).__name__}): ask for it again") from None
