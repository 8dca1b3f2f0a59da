"""Decides whether one sheet corrects another. Nothing else in crossfloat does.

A sheet that is accepted revises its forerunners for good: that is record.succession. A sheet that is refused, or that
stands beside a run, only contests it, and the run stays in doubt while that lasts: that is record.contested.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from datetime import date
from enum import StrEnum
from typing import NamedTuple

import polars as pl

from schemas.runs import PART
from warehouse.database import Database, listed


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


def _marks(sheet: Sheet) -> set[str | None]:
    """A sheet can only revise one with which it has one of these in common."""
    return {sheet.run_id, sheet.readings_id, *sheet.subjects} - {None}


class History:
    def __init__(self, sheets: Iterable[Sheet]) -> None:
        self.sheets = sorted(sheets, key=lambda sheet: (sheet.file_id, sheet.sheet_id))
        self.in_file = _grouped(self.sheets, lambda sheet: sheet.file_id)
        self.at_path = _grouped(self.sheets, lambda sheet: sheet.path)
        self.of_run = _grouped(self.sheets, lambda sheet: sheet.run_id)
        self.with_content = _grouped(self.sheets, lambda sheet: sheet.sha256)
        self.with_mark = defaultdict(list)
        for sheet in self.sheets:
            for mark in _marks(sheet):
                self.with_mark[sheet.path, mark].append(sheet)
        self._never_accepted = _grouped(
            (each for each in self.sheets if not each.once_accepted), lambda each: each.path
        )

    def places(self, sheet: Sheet, follows: Callable[[Sheet], bool]) -> dict[str, int]:
        """Maps each path whose earlier versions this sheet may correct to the file id that they came before.

        That is its own path, and those from which a refused version of it was moved here.
        """
        found, waiting = {sheet.path: sheet.file_id}, [sheet]
        while waiting:
            last = waiting.pop()
            for version in self._never_accepted.get(last.path, ()):
                if version.file_id > last.file_id or self.accepted_between(version, last.file_id, version.name):
                    continue
                for origin in self.with_content[version.sha256] if version.sha256 else ():
                    if origin.file_id < version.file_id and origin.path not in found and follows(origin):
                        found[origin.path] = origin.file_id
                        waiting.append(origin)
        return found

    def accepted_between(self, old: Sheet, file_id: int, *names: str) -> bool:
        """Tells whether a sheet, of these names if any, was accepted at that path after `old` and before this file."""
        return any(
            each.once_accepted and old.file_id < each.file_id < file_id and (not names or each.name in names)
            for each in self.at_path[old.path]
        )

    def later_versions(self, sheet: Sheet) -> set[str | None]:
        """Returns the runs that have revised a copy of this sheet's run, those that revised them, and so on."""
        found = {sheet.run_id}
        while more := {each.successor for run_id in found for each in self.of_run.get(run_id, ())} - found - {None}:
            found |= more
        return found - {sheet.run_id}

    def named(self, file_id: int, name: str) -> Sheet | None:
        return next((each for each in self.in_file[file_id] if each.name == name), None)


def _revision(history: History, old: Sheet, new: Sheet, before_file_id: int) -> Rule | None:
    if new.run_id == old.run_id:
        return Rule.SAVED_AGAIN if new.path == old.path else None
    same_subject, same_readings = not set(new.subjects).isdisjoint(old.subjects), new.readings_id == old.readings_id
    # Benches reuse file names, so equal readings count only from one version to the next.
    if new.kind != old.kind or not (
        same_subject or (same_readings and not history.accepted_between(old, before_file_id))
    ):
        return None
    was_there_before = any(each.run_id == new.run_id for each in history.in_file[old.file_id])
    namesake = history.named(new.file_id, old.name)
    if was_there_before or (namesake and not namesake.accepted):  # the old sheet then waits for its own successor
        return None
    other_condition = bool(old.condition and new.condition and old.condition != new.condition)
    if same_readings or (new.name == old.name and not (other_condition and new.path != old.path)):
        return Rule.SAME_SUBJECT if same_subject else Rule.SAME_READINGS
    forerunner = history.named(old.file_id, new.name)
    has_forerunner = (
        forerunner and forerunner.run_id and forerunner.kind == new.kind and _marks(forerunner) & set(new.subjects)
    )
    return None if other_condition or has_forerunner else Rule.OTHER_SHEET


def revisions(history: History, accepted: Collection[int]) -> list[Link]:
    """Finds what the sheets with these ids revise, now that they are accepted."""
    rivals = defaultdict(list)
    for new in (each for each in history.sheets if each.sheet_id in accepted):
        if (
            PART in new.name
            and (whole := history.named(new.file_id, new.name.partition(PART)[0]))
            and whole.run_id
            and not whole.successor
        ):
            rivals[whole.sheet_id].append(Link(whole, new, Rule.SPLIT))
        # Empty or garbled files are all alike, so only one that names its instrument is followed through a move.
        for path, before in history.places(new, lambda origin: not origin.present and bool(origin.subjects)).items():
            alike = {each.sheet_id: each for mark in _marks(new) for each in history.with_mark.get((path, mark), ())}
            for old in alike.values():
                open_to_it = old.file_id < before and old.run_id and not old.successor
                if open_to_it and (rule := _revision(history, old, new, before)):
                    rivals[old.sheet_id].append(Link(old, new, rule))
    links = {
        old_id: min(own, key=lambda link: (link.rule is not Rule.SAVED_AGAIN, link.new.name != link.old.name))
        for old_id, own in rivals.items()
    }
    for old, new, rule in list(links.values()):
        for former in history.of_run[old.run_id] if rule is not Rule.SAVED_AGAIN else ():
            if not (former.present or former.successor):
                links.setdefault(former.sheet_id, Link(former, new, Rule.FORMER_PLACE))
    return list(links.values())


def _may_correct(history: History, old: Sheet, refused: Sheet) -> bool:
    if history.accepted_between(old, history.sheets[-1].file_id + 1, old.name, refused.name):
        return False
    renamed = not history.named(refused.file_id, old.name) and not history.named(old.file_id, refused.name)
    still_filed = any(each.live and each.present and each.accepted for each in history.of_run[old.run_id])
    if not (refused.name in ("", old.name, old.name.partition(PART)[0]) or renamed) or (
        still_filed and not old.evaluated
    ):
        return False  # it is another sheet, or a copy of the run has served as a form
    if old.evaluated and old.path == refused.path:
        return True
    # Once it is moved on, it may be another instrument's run that took over a bench's file name.
    same_day = not refused.run_id or refused.run_date == old.run_date
    return refused.instrument_key in (None, old.instrument_key or refused.instrument_key) or (
        same_day and not still_filed
    )


def _refused_corrections(history: History) -> Iterator[Link]:
    for refused in (each for each in history.sheets if each.refused and not each.accepted):
        for path, before in history.places(refused, lambda _: True).items():
            for old in history.at_path[path]:
                gone = old.file_id < before and old.live and old.run_id and not old.present
                if gone and _may_correct(history, old, refused):
                    yield Link(old, refused, Rule.REFUSED_IN_ITS_PLACE)


def _further_rows(history: History) -> Iterator[Link]:
    """The run's files that are still there decide, even damaged ones. Without any, the archived ones do."""
    further = {(each.file_id, each.continues): each for each in history.sheets if each.continues}
    damaged = {each.path for each in history.sheets if each.refused and not each.name}
    for run_id in {own.run_id for place in further if (own := history.named(*place))} - {None}:
        copies = [each for each in history.of_run[run_id] if each.live and each.accepted]
        there = [
            each for each in copies if each.present or ((each.file_id, each.name) in further and each.path in damaged)
        ]
        saved_anew = {each.sha256: each.file_id for each in history.of_run[run_id] if each.successor == run_id}
        archived = [each for each in copies if each.file_id > saved_anew.get(each.sha256, 0)]
        for copy in there or archived:
            if rows := further.get((copy.file_id, copy.name)):
                yield Link(copy, rows, Rule.FURTHER_ROWS)


def _corrections_elsewhere(history: History) -> Iterator[Link]:
    """A run stands beside its correction if a copy of it was kept, or if the correction was saved elsewhere."""
    standing = (each for each in history.sheets if each.live and each.evaluated and each.instrument_key)
    for alike in _grouped(
        standing, lambda each: (each.kind, each.instrument_key, each.run_date, each.condition)
    ).values():
        for old, new in ((old, new) for old in alike for new in alike if old.run_id != new.run_id):
            related = old.readings_id == new.readings_id or new.run_id in history.later_versions(old)
            if related and new.file_id > history.of_run[old.run_id][0].file_id:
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


def _history(store: Database) -> History:
    """Most files have one version and no fault. They can have no link, and are left out."""
    rows = store.rows(
        """
        with placed as materialized (from record.sheets join record.files using (file_id)),

        eventful as (
            select source_path from record.files group by source_path having count(*) > 1
            union select source_path from placed semi join record.faults using (sheet_id)
            union select source_path from placed
            where instrument_key is not null
            qualify count(distinct run_id) over (partition by instrument_key, run_date, readings_id) > 1
            union select source_path from placed
            qualify count(distinct content_id || prose_id) over (partition by run_id) > 1
        ),

        involved as materialized (from placed semi join eventful using (source_path))

        select
            sheet_id, file_id, source_path, source_sha256, sheet, run_id, readings_id,
            case when readable then content_id end, prose_id, kind, instrument_key, run_date,
            coalesce(subjects, []), condition, continues, new_run_id, present,
            sheet_id in (select sheet_id from record.live_sheets), accepted, once_accepted,
            sheet_id in (select sheet_id from record.refused_sheets), evaluation_id is not null
        from placed
        left join record.succession on old_sheet_id = sheet_id
        left join (select sheet_id, max(continues) as continues from record.faults group by sheet_id) using (sheet_id)
        where sheet_id in (select sheet_id from involved) or run_id in (select run_id from involved)
            or source_sha256 in (select source_sha256 from involved)
        """
    )
    return History(Sheet(*row) for row in rows)


def _put_on_record(store: Database, night_id: int, links: Iterable[Link]) -> None:
    rows = [(old.sheet_id, new.sheet_id, new.run_id, rule.value, night_id) for old, new, rule in links]
    columns = ("old_sheet_id", "new_sheet_id", "new_run_id", "rule", "night_id")
    store.insert("succession", pl.DataFrame(rows, columns, orient="row"))


def note_corrected_copies(store: Database, night_id: int) -> list[int]:
    """Returns the files that have taken the place of others."""
    links = list(corrected_copies(_history(store)))
    _put_on_record(store, night_id, links)
    return sorted({link.new.file_id for link in links})


def note_revisions(store: Database, night_id: int, accepted: Collection[int]) -> None:
    if not store.value(
        "select count(*) - count(distinct source_path) + (select count(*) from record.faults) from record.files"
    ):
        return
    links = revisions(_history(store), set(accepted))
    _put_on_record(store, night_id, links)
    # A file that was only saved again still gives its run's results, and so keeps its folder's defaults.
    if saved_again := [old.sheet_id for old, _, rule in links if rule is Rule.SAVED_AGAIN and old.evaluated]:
        store.execute(
            """
            update record.sheets as sheets set evaluation_id = old.evaluation_id
            from record.succession join record.sheets as old on old.sheet_id = old_sheet_id
            where sheets.sheet_id = new_sheet_id and old_sheet_id in (from saved_again)
            """,
            saved_again=listed("sheet_id", saved_again),
        )


def note_contests(store: Database) -> None:
    rows = {(old.sheet_id, new.sheet_id, rule.value) for old, new, rule in contests(_history(store))}
    store.execute("delete from record.contested")
    store.insert("contested", pl.DataFrame(sorted(rows), ("sheet_id", "by_sheet_id", "rule"), orient="row"))
