"""Reading one list or log with care, and what the join keeps of that."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rebar_nb.data.joining.ids import People
from rebar_nb.data.joining.participation import doubts
from rebar_nb.data.joining.participation.listing import Doubt, Listing
from rebar_nb.data.joining.participation.logs import amounts, outside_span, without
from rebar_nb.data.joining.participation.other_ids import in_other_columns
from rebar_nb.data.joining.participation.remarks import remarks
from rebar_nb.data.joining.participation.span import ProgramSpan
from rebar_nb.data.joining.participation.statuses import removed_by_keep
from rebar_nb.data.joining.spreading import Placed, Spread
from rebar_nb.data.joining.stacking import in_file
from rebar_nb.support.arrays import Bools
from rebar_nb.wording.messages import Note


@dataclass(frozen=True, eq=False)
class ProgramList:
    """The file whose `marks` is the treatment."""

    given: Placed
    outside: Bools  # Its sessions from outside the program's time.
    file: Placed  # Without those.
    spread: dict[str, Spread]
    span: ProgramSpan | None
    absentees: Bools  # They had a place, but `keep` removed all their rows.
    absence_columns: list[str]
    others_removed: Bools
    beside_id: dict[str, Bools]  # Those whom its other columns name.
    notes: list[Note]

    @classmethod
    def of(
        cls, given: Placed, spread: dict[str, Spread], people: People, span: ProgramSpan | None
    ) -> "ProgramList":
        outside = outside_span(given, span)
        file, notes = without(given, outside)
        spread, more = amounts(file, spread if file is given else file.spread())
        absentees, others, columns = removed_by_keep(given, people, span)
        beside_id = in_other_columns(given, people)
        return cls(given, outside, file, spread, span, absentees, columns, others, beside_id, notes + more)

    def review(self, marks: pd.Series, present: Bools) -> tuple[list[Doubt], list[Note]]:
        """`marks` is the list's yes/no column, and `present` says who is in the study."""
        controls = present & ~marks.to_numpy(dtype=bool, na_value=True)
        listing = Listing(self.file, present & marks.to_numpy(dtype=bool, na_value=False), self.span)
        if not listing.taking_part.any():
            return [], self.notes
        uncut = (
            listing
            if self.file is self.given
            else Listing(self.given, self.given.listed & present, self.span)
        )
        unjoined = {name: own & controls for name, own in self.beside_id.items() if (own & controls).any()}
        found = [
            *doubts.doubts_about_list(listing),
            *doubts.began_early(uncut),
            *doubts.doubts_about_amounts(listing),
            listing.doubt("removed", self.absence_columns, self.absentees & controls),
            listing.doubt("other_ids", list(unjoined), np.any(list(unjoined.values()), axis=0)),
        ]
        notes = list(remarks(listing))
        if count := np.count_nonzero(self.others_removed & controls):
            notes.append(Note("removed_by_keep", {"count": count}))
        name = self.file.rows.stack.name
        return [d for d in found if d.count], [
            *self.notes,
            *(in_file(name, replace(n, doubtful=True)) for n in notes),
        ]


def doubts_by_amount(
    file: Placed, present: Bools, span: ProgramSpan | None, is_list: bool
) -> dict[str, list[Doubt]]:
    """These matter only if one of the sums becomes the `dose`. The program's own list raises most anyway."""
    if file.rows.rules.repeats != "sum" or file.is_long or not file.rows.stack.behavior.checks_participation:
        return {}
    listing = Listing(file, file.listed & present, span)
    found = [] if is_list else [doubt for doubt in doubts.doubts_about_amounts(listing) if doubt.count]
    totals = doubts.doubts_about_totals(listing)
    return {name: found + totals.get(name, []) for name in file.values}
