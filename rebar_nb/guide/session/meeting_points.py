"""Which column of each file meets which column of the first, going by the values that they share."""

from collections.abc import Sequence
from dataclasses import dataclass

from rebar_nb.data.guesses.units import names_groups
from rebar_nb.data.names import fold
from rebar_nb.guide.session.file_profile import FileProfile

_BY_CHANCE, _MOST = 0.2, 0.5  # Shares of a file's ids that are found.
_FEWEST_PER_GROUP = 5

Keys = dict[str, set[str]]  # Each column's distinct values.


@dataclass(frozen=True)
class MeetingPoint:
    own: str
    first: str  # The first file's id, another kind of id, or a column of groups.
    share: float  # Of the file's ids, or of the first file's groups, that the other file has too.
    by_group: bool = False

    @property
    def reason(self) -> str:
        if self.by_group:
            return f"it has a row for {self.share:.0%} of the values of '{self.first}' in the first file"
        return f"{self.share:.0%} of its ids are in '{self.first}' of the first file"


def meeting_points(first: FileProfile, others: Sequence[FileProfile]) -> tuple[str, list[MeetingPoint]]:
    """The first file's id, which is the one that the others share most, and where each of those meets it."""
    firsts, keys = _possible_ids(first), [_possible_ids(file) for file in others]
    fullest = max(map(len, firsts.values()))
    # An id that many students lack would drop them from the study.
    whole = [name for name in firsts if len(firsts[name]) >= 0.98 * fullest]
    row_id = max(whole, key=lambda name: round(sum(_on(name, firsts, own).share for own in keys), 1))
    points = []
    for file, own in zip(others, keys, strict=True):
        point = _by_id(row_id, firsts, own)
        if point.share < _BY_CHANCE or (file.describes_groups and not first.describes_groups):
            point = _by_group(first, file) or point
        points.append(point)
    return row_id, points


def _possible_ids(file: FileProfile) -> Keys:
    names = file.ids or [name for name, kind in file.kinds.items() if kind != "date"][:5] or list(file.kinds)
    return {name: file.keys(name) for name in (*names, *file.logins)}


def _on(target: str, firsts: Keys, own: Keys) -> MeetingPoint:
    best = max(own, key=lambda name: len(own[name] & firsts[target]))
    return MeetingPoint(best, target, len(own[best] & firsts[target]) / max(1, *map(len, own.values())))


def _by_id(row_id: str, firsts: Keys, own: Keys) -> MeetingPoint:
    """On the study's id, unless another kind of id finds clearly more."""
    usual = _on(row_id, firsts, own)
    best = max((_on(name, firsts, own) for name in firsts), key=lambda point: point.share)
    return best if best.share > max(_BY_CHANCE, 1.1 * usual.share) else usual


def _by_group(first: FileProfile, file: FileProfile) -> MeetingPoint | None:
    groups = [
        name for name, count in first.distinct.items() if 1 < count <= first.id_count / _FEWEST_PER_GROUP
    ]
    unique = [name for name in file.kinds if not file.repeats([name, *file.named_period])]
    points = [
        MeetingPoint(own, name, len(file.keys(own) & first.keys(name)) / first.distinct[name], by_group=True)
        for name in groups
        for own in unique
        # Small codes agree by chance, as schools 1 to 8 do with grades.
        if fold(own) == fold(name) or names_groups(name) or first.kinds[name] == "category"
    ]
    best = max(points, key=lambda point: point.share, default=None)
    listed = best and len(file.keys(best.own) & first.keys(best.first)) >= _MOST * file.distinct[best.own]
    return best if best and (best.share >= _MOST or listed) else None
