"""Decides whether one sheet corrects another. Nothing else in crossfloat does.

A sheet that is accepted revises its forerunners for good. A sheet that is refused, or that stands beside a run, only
contests it, and the run stays in doubt while that lasts. warehouse/corrections.py keeps both on record.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from datetime import date
from enum import StrEnum
from itertools import permutations
from typing import NamedTuple

from schemas.runs import PART


class Rule(StrEnum):
    SAVED_AGAIN = "saved again"  # the same run
    SAME_SUBJECT = "same subject"  # the same instrument and date
    SAME_READINGS = "same readings"
    OTHER_SHEET = "other sheet"  # the same subject, but under another name and with other readings
    SPLIT = "split"  # the same sheet is now read as two runs
    CORRECTED_COPY = "corrected copy"  # the same run id, but it says something else, and the old file is gone
    FORMER_PLACE = "former place"  # where the revised run lay before it was moved
    REFUSED_IN_ITS_PLACE = "refused in its place"
    FURTHER_ROWS = "further rows"
    SAVED_ELSEWHERE = "saved elsewhere"
    RIVAL = "rival"  # the same run id, but other content


class Sheet(NamedTuple):
    """One sheet of one version of a file. File ids rise with time."""

    sheet_id: int
    file_id: int
    path: str
    sha256: str | None
    name: str  # empty for a text file, and for a workbook that cannot be opened
    run_id: str | None
    readings_id: str | None
    content_id: str | None  # None until a sheet that an earlier format stored is read again
    prose_id: str | None
    kind: str | None
    instrument_key: str | None
    run_date: date | None
    subjects: Sequence[str]
    condition: str | None
    continues: str | None  # the name of the sheet whose run its rows seem to belong to
    successor: str | None  # the run that has revised it
    present: bool
    live: bool
    accepted: bool
    once_accepted: bool
    refused: bool
    evaluated: bool  # the run's results come from this copy


class Link(NamedTuple):
    old: Sheet
    new: Sheet
    rule: Rule


def _grouped(sheets: Iterable[Sheet], key: Callable[[Sheet], Hashable]) -> dict[Hashable, list[Sheet]]:
    groups = defaultdict(list)
    for sheet in sheets:
        groups[key(sheet)].append(sheet)
    return groups


def _traits(sheet: Sheet) -> set[str | None]:
    """A sheet can only revise one with which it has one of these in common."""
    return {sheet.run_id, sheet.readings_id, *sheet.subjects} - {None}


class History:
    """The sheets of all files that have had more than one version, a fault or a near twin."""

    def __init__(self, sheets: Iterable[Sheet]) -> None:
        self.sheets = sorted(sheets, key=lambda sheet: (sheet.file_id, sheet.sheet_id))
        self.in_file = _grouped(self.sheets, lambda sheet: sheet.file_id)
        self.at_path = _grouped(self.sheets, lambda sheet: sheet.path)
        self.of_run = _grouped(self.sheets, lambda sheet: sheet.run_id)
        self.with_bytes = _grouped(self.sheets, lambda sheet: sheet.sha256)
        self.with_trait = defaultdict(list)
        for sheet in self.sheets:
            for trait in _traits(sheet):
                self.with_trait[sheet.path, trait].append(sheet)
        never_accepted = (sheet for sheet in self.sheets if not sheet.once_accepted)
        self._never_accepted_at = _grouped(never_accepted, lambda sheet: sheet.path)

    def places(self, sheet: Sheet, follows: Callable[[Sheet], bool]) -> dict[str, int]:
        """Maps each path whose earlier versions this sheet may correct to the file id that they came before.

        That is its own path, and those from which a refused version of it was moved here.
        """
        places = {sheet.path: sheet.file_id}
        waiting = [sheet]
        while waiting:
            for version in self._refused_versions_of(waiting.pop()):
                for origin in self.with_bytes[version.sha256]:
                    if origin.file_id < version.file_id and origin.path not in places and follows(origin):
                        places[origin.path] = origin.file_id
                        waiting.append(origin)
        return places

    def _refused_versions_of(self, sheet: Sheet) -> list[Sheet]:
        """Lists those at its path, up to this one, since a version was last accepted there."""
        return [
            version
            for version in self._never_accepted_at.get(sheet.path, ())
            if version.sha256
            and version.file_id <= sheet.file_id
            and not self.accepted_between(version, sheet.file_id, version.name)
        ]

    def accepted_between(self, old: Sheet, file_id: int, *names: str) -> bool:
        """Tells whether a sheet, of these names if any, was accepted at that path after `old` and before this file."""
        return any(
            sheet.once_accepted and old.file_id < sheet.file_id < file_id and (not names or sheet.name in names)
            for sheet in self.at_path[old.path]
        )

    def later_versions(self, sheet: Sheet) -> set[str | None]:
        """Returns the runs that have revised a copy of this sheet's run, those that revised them, and so on."""
        run_ids = {sheet.run_id}
        while True:
            successors = {
                copy.successor for run_id in run_ids for copy in self.of_run.get(run_id, ()) if copy.successor
            }
            if successors <= run_ids:
                return run_ids - {sheet.run_id}
            run_ids |= successors

    def named(self, file_id: int, name: str) -> Sheet | None:
        return next((sheet for sheet in self.in_file[file_id] if sheet.name == name), None)


def _has_its_own_forerunner(history: History, old: Sheet, new: Sheet) -> bool:
    """Tells whether the old file had a sheet of the new one's name and subject, which it revises in place of `old`."""
    forerunner = history.named(old.file_id, new.name)
    if not (forerunner and forerunner.run_id):
        return False
    return forerunner.kind == new.kind and not _traits(forerunner).isdisjoint(new.subjects)


def _revision(history: History, old: Sheet, new: Sheet, before_file_id: int) -> Rule | None:
    if new.run_id == old.run_id:
        return Rule.SAVED_AGAIN if new.path == old.path else None
    same_subject = not set(new.subjects).isdisjoint(old.subjects)
    same_readings = new.readings_id == old.readings_id
    # Benches reuse file names, so equal readings count only from one version to the next.
    is_related = same_subject or (same_readings and not history.accepted_between(old, before_file_id))
    if new.kind != old.kind or not is_related:
        return None
    was_there_before = any(sheet.run_id == new.run_id for sheet in history.in_file[old.file_id])
    namesake = history.named(new.file_id, old.name)
    if was_there_before or (namesake and not namesake.accepted):  # the old sheet then waits for its own successor
        return None
    other_condition = bool(old.condition and new.condition and old.condition != new.condition)
    same_sheet = new.name == old.name and (new.path == old.path or not other_condition)
    if same_readings or same_sheet:
        return Rule.SAME_SUBJECT if same_subject else Rule.SAME_READINGS
    if other_condition or _has_its_own_forerunner(history, old, new):
        return None
    return Rule.OTHER_SHEET


def _was_moved_here(origin: Sheet) -> bool:
    """Empty or garbled files are all alike, so only one that names its instrument is followed through a move."""
    return not origin.present and bool(origin.subjects)


def _possible_revisions(history: History, new: Sheet) -> Iterator[Link]:
    if PART in new.name:
        whole = history.named(new.file_id, new.name.partition(PART)[0])
        if whole and whole.run_id and not whole.successor:
            yield Link(whole, new, Rule.SPLIT)
    for path, before in history.places(new, _was_moved_here).items():
        alike = {old.sheet_id: old for trait in _traits(new) for old in history.with_trait.get((path, trait), ())}
        for old in alike.values():
            can_be_revised = old.file_id < before and old.run_id and not old.successor
            if can_be_revised and (rule := _revision(history, old, new, before)):
                yield Link(old, new, rule)


def _remoteness(link: Link) -> tuple[bool, bool]:
    """Of several sheets that could revise one, the same run comes first, and then the sheet of the same name."""
    return link.rule is not Rule.SAVED_AGAIN, link.new.name != link.old.name


def revisions(history: History, accepted: Collection[int]) -> list[Link]:
    """Finds what the sheets with these ids revise, now that they are accepted."""
    candidates = defaultdict(list)
    for new in history.sheets:
        if new.sheet_id in accepted:
            for link in _possible_revisions(history, new):
                candidates[link.old.sheet_id].append(link)
    links = {old_id: min(possible, key=_remoteness) for old_id, possible in candidates.items()}
    for old, new, rule in list(links.values()):
        if rule is Rule.SAVED_AGAIN:
            continue
        for former in history.of_run[old.run_id]:
            if not (former.present or former.successor):
                links.setdefault(former.sheet_id, Link(former, new, Rule.FORMER_PLACE))
    return list(links.values())


def _may_correct(history: History, old: Sheet, refused: Sheet) -> bool:
    if history.accepted_between(old, history.sheets[-1].file_id + 1, old.name, refused.name):
        return False
    renamed = not history.named(refused.file_id, old.name) and not history.named(old.file_id, refused.name)
    if not (renamed or refused.name in ("", old.name, old.name.partition(PART)[0])):
        return False
    still_filed = any(copy.live and copy.present and copy.accepted for copy in history.of_run[old.run_id])
    if still_filed and not old.evaluated:
        return False  # a copy of the run has served as a form
    if old.evaluated and old.path == refused.path:
        return True
    # Once it is moved on, it may be another instrument's run that took over a bench's file name.
    other_instrument = old.instrument_key and refused.instrument_key not in (None, old.instrument_key)
    same_day = not refused.run_id or refused.run_date == old.run_date
    return not other_instrument or (same_day and not still_filed)


def _refused_corrections(history: History) -> Iterator[Link]:
    for refused in (sheet for sheet in history.sheets if sheet.refused and not sheet.accepted):
        for path, before in history.places(refused, lambda _: True).items():
            for old in history.at_path[path]:
                is_replaced = old.file_id < before and old.live and old.run_id and not old.present
                if is_replaced and _may_correct(history, old, refused):
                    yield Link(old, refused, Rule.REFUSED_IN_ITS_PLACE)


def _further_rows(history: History) -> Iterator[Link]:
    """The run's files that are still there decide, even damaged ones. Without any, the archived ones do."""
    continuations = {(sheet.file_id, sheet.continues): sheet for sheet in history.sheets if sheet.continues}
    damaged_paths = {sheet.path for sheet in history.sheets if sheet.refused and not sheet.name}
    continued = filter(None, (history.named(file_id, name) for file_id, name in continuations))
    for run_id in {sheet.run_id for sheet in continued if sheet.run_id}:
        copies = [sheet for sheet in history.of_run[run_id] if sheet.live and sheet.accepted]
        still_there = [
            copy
            for copy in copies
            if copy.present or ((copy.file_id, copy.name) in continuations and copy.path in damaged_paths)
        ]
        saved_anew = {sheet.sha256: sheet.file_id for sheet in history.of_run[run_id] if sheet.successor == run_id}
        archived = [copy for copy in copies if copy.file_id > saved_anew.get(copy.sha256, 0)]
        for copy in still_there or archived:
            if continuation := continuations.get((copy.file_id, copy.name)):
                yield Link(copy, continuation, Rule.FURTHER_ROWS)


def _corrections_elsewhere(history: History) -> Iterator[Link]:
    """A run stands beside its correction if a copy of it was kept, or if the correction was saved elsewhere."""
    current = (sheet for sheet in history.sheets if sheet.live and sheet.evaluated and sheet.instrument_key)
    by_subject = _grouped(current, lambda sheet: (sheet.kind, sheet.instrument_key, sheet.run_date, sheet.condition))
    for alike in by_subject.values():
        for old, new in permutations(alike, 2):
            is_related = old.readings_id == new.readings_id or new.run_id in history.later_versions(old)
            is_later = new.file_id > history.of_run[old.run_id][0].file_id
            if old.run_id != new.run_id and is_related and is_later:
                yield Link(old, new, Rule.SAVED_ELSEWHERE)


def _rivals(history: History) -> Iterator[Link]:
    """A rival that is refused counts only while its file is there."""
    for sheets in history.of_run.values():
        rivals = [sheet for sheet in sheets if sheet.live and sheet.content_id and (sheet.accepted or sheet.present)]
        for old in (sheet for sheet in rivals if sheet.accepted):
            yield from (Link(old, new, Rule.RIVAL) for new in rivals if new.content_id != old.content_id)


def contests(history: History) -> list[Link]:
    return [
        *_refused_corrections(history),
        *_further_rows(history),
        *_corrections_elsewhere(history),
        *_rivals(history),
    ]


def corrected_copies(history: History) -> Iterator[Link]:
    """A file that is gone gives way to those of its run that are there, unless one of them says the same.

    One that is replaced by a refused version is not gone: its correction is still to come.
    """
    awaiting_correction = {link.old.sheet_id for link in _refused_corrections(history)}
    for sheets in history.of_run.values():
        copies = [sheet for sheet in sheets if sheet.live and sheet.accepted and sheet.content_id]
        present = [sheet for sheet in copies if sheet.present]
        still_said = {(sheet.content_id, sheet.prose_id) for sheet in present}
        for old in copies:
            if present and (old.content_id, old.prose_id) not in still_said and old.sheet_id not in awaiting_correction:
                yield Link(old, present[0], Rule.CORRECTED_COPY)
