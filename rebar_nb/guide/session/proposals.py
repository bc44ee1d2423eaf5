"""First guesses at how files are joined, each with its reason. The analyst confirms them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from rebar_nb.data.guesses import Guess, exports
from rebar_nb.data.guesses.files import names_program
from rebar_nb.data.guesses.periods import date_name
from rebar_nb.data.guesses.sittings import names_validity
from rebar_nb.data.guesses.subjects import names_subject, subject_of_file
from rebar_nb.data.guesses.units import names_sites
from rebar_nb.data.guesses.vendors import subject_in
from rebar_nb.data.joining.sittings import void_rows
from rebar_nb.data.names import fold
from rebar_nb.data.reader import Table
from rebar_nb.data.source import File, Frame
from rebar_nb.data.timeline import spelled
from rebar_nb.guide.session.file_profile import FileProfile
from rebar_nb.guide.session.list_rules import cells_to_keep, list_rules
from rebar_nb.guide.session.meeting_points import MeetingPoint, meeting_points

Rules = dict[str, Any]
Proposal = dict[str, Guess[Any]]  # Rules with their reasons.
MARKS = "Participant"


@dataclass(frozen=True)
class FileEntry:
    """An entry of `files`, as the guide edits it."""

    parts: tuple[File | Frame, ...]
    name: str
    columns: dict[str, str]  # With their kinds.
    rules: Rules
    proposal: Proposal = field(default_factory=dict)  # None is known of a study that was reopened.

    @property
    def reasons(self) -> dict[str, str]:
        """For the rules that still stand as they were proposed."""
        standing = {key: guess for key, guess in self.proposal.items() if self.rules.get(key) == guess.value}
        return {key: guess.reason for key, guess in standing.items() if guess.reason}

    def as_stated(
        self, overrides: Mapping[File | Frame, Rules], before: Sequence["FileEntry"]
    ) -> "FileEntry":
        """With the reader's overrides, and whatever the analyst changed in the same files' last proposal."""
        rules = self.rules | {key: value for part in self.parts for key, value in overrides[part].items()}
        earlier = next((entry for entry in before if entry.parts == self.parts and entry.proposal), None)
        if earlier is None:
            return replace(self, rules=rules)
        proposed = {key: guess.value for key, guess in earlier.proposal.items()}
        changed = {key: value for key, value in earlier.rules.items() if proposed.get(key) != value}
        removed = proposed.keys() - earlier.rules.keys()
        return replace(self, rules={k: v for k, v in rules.items() if k not in removed} | changed)


def propose(parts: Sequence[File | Frame], tables: Sequence[Table]) -> list[FileEntry]:
    """The entries of `files`, with the roster first and lists last."""
    files = sorted(_stacked(parts, tables), key=lambda file: -_year_in_name(file))  # This year's come first.
    most_ids = max(file.id_count for file in files)
    files = _with_flagged_list(files, most_ids)
    first, *others = sorted(files, key=lambda file: _unlike_a_roster(file, most_ids))
    row_id, points = meeting_points(first, others)
    reason = "the other files share it" if others else "it is named like an id"
    entries, lists = [_entry(first, {"id": Guess(row_id, reason)} | _as_table(first, row_id))], []
    for file, point in zip(others, points, strict=True):
        proposal = {"id": Guess(point.own, point.reason)}
        if point.first != row_id:
            proposal["join_on"] = Guess(point.first, "")
        if listing := _lists_participants(file, point, most_ids):
            lists.append((file, proposal, listing.reason))
        else:
            entries.append(_entry(file, proposal | _as_table(file, point.own)))
    for number, (file, proposal, reason) in enumerate(sorted(lists, key=lambda own: -_year_in_name(own[0]))):
        taken = number or fold(file.listing_flag) == fold(MARKS)
        marks = Guess(f"{MARKS} in {file.stem}" if taken else MARKS, reason)
        entries.append(_entry(file, proposal | {"marks": marks} | list_rules(file, proposal["id"].value)))
    return entries


def _with_flagged_list(files: list[FileProfile], most_ids: int) -> list[FileProfile]:
    """Beside a fuller roster, the one file that says who took part is a list, though it has some noes."""
    telling = [file for file in files if file.flags_participants or file.is_list(most_ids)]
    rosters = [
        file for file in files if file not in telling and not (file.has_scores or file.describes_groups)
    ]
    if len(telling) != 1 or not rosters:
        return files
    flag = telling[0].flag_beside(min(rosters, key=lambda file: _unlike_a_roster(file, most_ids)))
    return [replace(file, listing_flag=flag) if flag and file in telling else file for file in files]


def _entry(file: FileProfile, proposal: Proposal) -> FileEntry:
    made = {key: guess for key, guess in proposal.items() if guess}
    name = ", ".join(table.name for table in file.tables)
    return FileEntry(file.parts, name, file.kinds, {key: guess.value for key, guess in made.items()}, made)


def _unlike_a_roster(file: FileProfile, most_ids: int) -> tuple[int, ...]:
    listing = file.is_list(most_ids).value
    return listing, file.describes_groups, -file.roster_signs, -_year_in_name(file), -len(file.frame)


def _lists_participants(file: FileProfile, point: MeetingPoint, most_ids: int) -> Guess[bool]:
    if not point.by_group:
        return file.is_list(most_ids)
    only_names = len(file.kinds) == 1 or names_program(file.stem).value
    return Guess(point.share < 1 and only_names, f"it has only some of the values of '{point.first}'")


# Which files are one table.


def _stacked(parts: Sequence[File | Frame], tables: Sequence[Table]) -> list[FileProfile]:
    """Files of one layout are stacked, unless only their names say what or when they measured."""
    pairs = sorted(zip(parts, tables, strict=True), key=lambda pair: pair[1].name)
    files = [FileProfile((part,), (table,)) for part, table in pairs]
    most_ids = max(file.id_count for file in files)
    groups: dict[Any, list[FileProfile]] = {}
    for file in files:
        # A term's list is part of the year's, but last year's list or roster is not part of this year's.
        listing = file.is_list(most_ids)
        added = () if listing else tuple(guess.value for guess in _from_name(file).values())
        year = _year_in_name(file) if listing or not file.period else 0
        groups.setdefault((_layout(file), year, added), []).append(file)
    return [file for group in groups.values() for file in _one_or_each(group, most_ids)]


def _one_or_each(files: Sequence[FileProfile], most_ids: int) -> list[FileProfile]:
    """Schools' files have different students. Files with the same ones, such as PM1 and PM2, are windows."""
    stack = _as_one(files)
    if len(files) == 1 or stack.period or not stack.has_scores or not stack.ids or stack.is_list(most_ids):
        return [stack]
    if not stack.mostly_repeats([stack.ids[0], stack.measure.value]):
        return [stack]
    names = [re.split(r"[\s_]+", file.stem) for file in files]
    own = [" ".join(word for word in name if not all(word in other for other in names)) for name in names]
    return [replace(file, distinction=words or file.stem) for file, words in zip(files, own, strict=True)]


def _layout(file: FileProfile) -> frozenset[str]:
    """A vendor adds columns from one export to the next, so there only those that are used must agree."""
    used = [
        *file.ids[:1],
        *file.period.value,
        *file.main_scores,
        *filter(None, [file.measure.value, file.date]),
    ]
    return frozenset(map(fold, used if file.main_scores and file.period else file.kinds))


def _as_one(files: Sequence[FileProfile]) -> FileProfile:
    if len(files) == 1:
        return files[0]  # Keeps what it has already worked out.
    return FileProfile(tuple(file.parts[0] for file in files), tuple(file.tables[0] for file in files))


def _year_in_name(file: FileProfile) -> int:
    period = date_name(file.stem).value.period
    return (period and period.year) or 0


def _from_name(file: FileProfile) -> dict[str, Guess[str | None]]:
    """What no column's cells say, as columns to add."""
    added = {"Subject": _subject(file), "Period": _period_in_name(file)}
    return {name: guess for name, guess in added.items() if guess and name not in file.kinds}


def _subject(file: FileProfile) -> Guess[str | None]:
    if not file.has_scores or file.measure or any(map(names_subject, file.values)):
        return Guess(None, "")
    named = subject_of_file(file.stem)
    return subject_in(file.vendor, list(file.kinds)) or Guess(named.value, f"in its name, {named.reason}")


def _period_in_name(file: FileProfile) -> Guess[str | None]:
    """The year or the window, or both, that the file's name gives and its columns do not."""
    if file.distinction:
        return Guess(file.distinction, "only that part of its name tells it from a file of the same students")
    found = date_name(file.stem)
    period, reason = found.value.period, f"in its name, {found.reason}"
    if period is None or not file.values or file.values_name_periods:
        return Guess(None, "")
    if not file.period:
        name = "post" if period.relative == "after" else spelled(period)
        return Guess(name if period.year or file.has_scores else None, reason)
    if file.period.value != file.named_period or file.names_window or period.whole or not file.has_scores:
        return Guess(None, "")
    return Guess(spelled(replace(period, year=None, either_year=False)), reason)


# One file's rules.


def _as_table(file: FileProfile, row_id: str) -> Proposal:
    added = _from_name(file)
    period = Guess([*file.period.value, "Period"], "") if "Period" in added else file.period
    measure = Guess("Subject", "") if "Subject" in added else file.measure
    values = (
        [name for name in file.values if name not in (row_id, *period.value)] if period or measure else []
    )
    main = f"the main score of {file.vendor.name}" if file.main_scores else "amounts, but no errors or gains"
    return {
        "period": period,
        "measure": measure,
        "add": Guess(
            {n: guess.value for n, guess in added.items()}, "; ".join(g.reason for g in added.values())
        ),
        "values": Guess(values, main),
        "keep": _sittings_that_count(file),
        **_repeats(file, [row_id, *period.value, measure.value]),
    }


def _sittings_that_count(file: FileProfile) -> Guess[Rules]:
    flags = file.headed(file.vendor.counts, "boolean")
    if flags or not (file.has_scores and file.is_long) or file.flags_participants:
        reason = f"{file.vendor.name} marks there the sitting that counts"
        return Guess({flag: [True] for flag in flags}, reason)
    statuses = filter(names_validity, [*file.of_kind("category"), *file.of_kind("boolean")])
    keep = {name: cells_to_keep(file, name, ~void_rows(file.frame[name])) for name in statuses}
    return Guess({name: cells for name, cells in keep.items() if cells}, "the other rows' tests do not count")


def _date_of_entry(file: FileProfile, keys: Sequence[str | None]) -> str | None:
    """The column that orders a student's enrollments in one year's roster."""
    if file.has_scores or file.period or not any(map(names_sites, file.kinds)):
        return None
    dates = filter(exports.names_entry_date, file.of_kind("date"))
    return next((name for name in dates if 2 * file.repeats([*keys, name]) < file.repeats(keys)), None)


def _repeats(file: FileProfile, keys: Sequence[str | None]) -> Proposal:
    latest = Guess("latest", "a retest replaces the first try")
    if file.period.value == [file.date]:  # Only the join knows the windows, and so whether any has a retest.
        return {"repeats": latest} if file.repeats(key for key in keys if key != file.date) else {}
    if not file.repeats(keys):
        dated = file.period and file.has_scores and exports.names_test_date(file.date or "")
        return {"date": Guess(file.date, "the periods are checked against it")} if dated else {}
    if entry := _date_of_entry(file, keys):
        moved = "a student who changed schools has a row for each, and the last one counts"
        return {"repeats": Guess("latest", moved), "date": Guess(entry, "")}
    if file.date:
        return {"repeats": latest, "date": Guess(file.date, "")}
    if file.has_scores and file.mostly_repeats(keys):
        return {}  # Too many for retests. The join asks, where an average could mix fall with spring.
    return {"repeats": Guess("mean", "no date puts a student's repeated rows in order")}
