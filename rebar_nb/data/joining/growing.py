"""The joined table as it grows, file by file."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from rebar_nb.choices import JoinChoices
from rebar_nb.data.columns import level_name
from rebar_nb.data.joining.columns import marked, plain_columns
from rebar_nb.data.joining.ids import People
from rebar_nb.data.joining.links import for_units
from rebar_nb.data.joining.participation.flags import in_any_term
from rebar_nb.data.joining.participation.listing import Doubt
from rebar_nb.data.joining.participation.logs import amounts
from rebar_nb.data.joining.participation.review import ProgramList, doubts_by_amount
from rebar_nb.data.joining.participation.span import ProgramSpan
from rebar_nb.data.joining.reference_times import ReferenceTimes
from rebar_nb.data.joining.spreading import Placed, Spread
from rebar_nb.data.names import find_column, fold
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Bools, Ints
from rebar_nb.wording.messages import Note


@dataclass
class GrowingTable:
    choices: JoinChoices
    people: People
    reference: ReferenceTimes | None
    span: ProgramSpan | None
    too_little: Bools
    columns: dict[str, pd.Series]
    labels: dict[str, str] = field(default_factory=dict)
    later: dict[str, str] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    dose_doubts: dict[str, list[Doubt]] = field(default_factory=dict)
    outside: dict[int, Bools] = field(default_factory=dict)  # By entry, rows that are from another time.

    def add(
        self, file: Placed, spread: dict[str, Spread], names: list[str], groups: Ints | None, present: Bools
    ) -> None:
        """`names` are the file's plain columns. With `groups`, its units are those, as are `present`'s."""
        stack, marks = file.rows.stack, file.rows.rules.marks
        is_list = bool(marks and fold(marks) == fold(self.choices.treatment or marks))
        listed = None
        if is_list and stack.behavior.checks_participation:
            listed = ProgramList.of(file, spread, self.people, self.span)
            file, spread = listed.file, listed.spread
            self.outside[stack.entry] = listed.outside
        elif stack.behavior.checks_participation:
            spread, notes = amounts(file, spread)
            self.notes += notes
        self.dose_doubts = doubts_by_amount(file, present, self.span, is_list) | self.dose_doubts
        taken = set(map(fold, self.columns))
        fresh = [name for name in names if fold(name) not in taken]
        plain = plain_columns(file, fresh, self.reference, len(taken) == 1)
        own = plain.columns | {name: column.values for name, column in spread.items()}
        if not file.is_long:
            own = {name: own[name] for name in file.rows.frame if name in own}
        if marks:
            own[marks] = self._marked(marks, file, own, listed, groups, present)
        elif stack.behavior.checks_participation:
            own |= self._treatment(file, plain.columns)
        if groups is not None:
            own = {name: for_units(column, groups) for name, column in own.items()}
        elif file.link:
            self._as_id(file.link.column)
        if clashes := [name for name in (*names, *spread) if fold(name) in taken]:
            plain.left_out["named_earlier"] = clashes
            self._reconcile(file, {name: own[name] for name in clashes if name in spread}, len(spread))
        own = {name: column for name, column in own.items() if name not in clashes}
        if is_list:
            self.later |= {name: "list" for name in own if name != marks}
        self.columns |= own
        self.labels |= {name: label for name, label in stack.labels.items() if name in own}
        self.notes += plain.notes(stack.name)

    def _marked(
        self,
        name: str,
        file: Placed,
        own: dict[str, pd.Series],
        listed: ProgramList | None,
        groups: Ints | None,
        present: Bools,
    ) -> pd.Series:
        if fold(name) in map(fold, self.columns):
            raise RebarError(f"`marks` is '{name}', which is a column already. Choose another name.")
        column, short = marked(file, own, listed.absentees if listed else None)
        self.too_little |= short if groups is None else np.append(short, False)[groups]
        if listed:
            doubts, notes = listed.review(column, present)
            self.doubts += doubts
            self.notes += notes
        return column

    def _treatment(self, file: Placed, plain: dict[str, pd.Series]) -> dict[str, pd.Series]:
        """The treatment, if this file gives it, from every term and not only the last."""
        for name in (name for name in plain if fold(name) == fold(self.choices.treatment or "")):
            last = plain[name].rename(name)
            column, notes = in_any_term(file, last, self.choices.treated, self.reference, self.span)
            self.notes += notes
            return {name: column}
        return {}

    def _reconcile(self, file: Placed, shared: dict[str, pd.Series], measurements: int) -> None:
        """A long file that only repeats an earlier one is more likely a slip than a second source."""
        adds_nothing = file.is_long and len(shared) == measurements
        for name, values in shared.items():
            if not file.rows.rules.marks and (adds_nothing or not self._merged(name, values)):
                raise RebarError(
                    f"An earlier file also gives a column '{name}'. List files of one layout together as one "
                    '`path`. Or say what each measures, as in `add = {Subject = "Math"}` with '
                    '`measure = "Subject"`. Or list only other columns in `values`.'
                )

    def _merged(self, name: str, values: pd.Series) -> bool:
        """Whether an earlier file says the same, mostly of the same units. If so, this one fills its gaps."""
        name = find_column(name, self.columns, "files")
        earlier = self.columns[name]
        both = earlier.notna() & values.notna()
        if not (earlier[both].astype(object) == values[both].astype(object)).all():
            return False
        if both.sum() == values.count():
            return True
        if 2 * both.sum() <= min(earlier.count(), values.count()) or earlier.dtype != values.dtype:
            return False
        self.columns[name] = earlier.fillna(values)
        return True

    def _as_id(self, name: str) -> None:
        """A second kind of id is no quantity, whatever it is called."""
        if name in self.columns and self.columns[name].dtype.kind in "iuf":
            self.columns[name] = self.columns[name].map(level_name, na_action="ignore")
