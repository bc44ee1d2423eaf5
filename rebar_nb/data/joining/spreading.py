"""Turning a file's rows into columns with one value for each unit. Row order never decides anything."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from rebar_nb.data.columns import as_numbers, is_measurement, is_numeric
from rebar_nb.data.guesses.participation import names_amount
from rebar_nb.data.guesses.periods import Dated
from rebar_nb.data.joining.links import Link
from rebar_nb.data.joining.periods.file_names import advice_from_names
from rebar_nb.data.joining.rows import Rows
from rebar_nb.data.names import find_column, words
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Spread:
    origin: str  # The value column.
    values: pd.Series
    dated: Dated | None
    occasion: int


@dataclass(frozen=True, eq=False)
class Placed:
    """A file's rows, each with its unit, or -1 for an id that the first file lacks."""

    rows: Rows
    unit_of_row: Ints
    units: int
    roles: Collection[str]  # Columns that are never measurements.
    link: Link | None = None  # With `join_on`.
    of_groups: bool = False  # Its units are the link's keys, such as schools.

    @cached_property
    def found(self) -> Ints:
        return np.flatnonzero(self.unit_of_row >= 0)

    @cached_property
    def listed(self) -> Bools:
        """The units that have a row."""
        return np.bincount(self.unit_of_row[self.found], minlength=self.units) > 0

    @cached_property
    def cell(self) -> Ints:
        """Each row's place in a grid of occasions by units."""
        return self.rows.occasions.of_row * self.units + self.unit_of_row

    @property
    def size(self) -> int:
        return self.rows.occasions.count * self.units

    @cached_property
    def repeats(self) -> Ints:
        """The cells that have several rows."""
        return np.flatnonzero(np.bincount(self.cell[self.found]) > 1)

    @property
    def is_long(self) -> bool:
        return bool(self.rows.rules.period or self.rows.rules.measure)

    @cached_property
    def measurements(self) -> list[str]:
        """In a long file, only those that change, if any does."""
        frame = self.rows.frame
        numbers = [
            name
            for name, kind in self.rows.stack.kinds.items()
            if kind == "number" and name not in (*self.rows.keys, *self.roles) and is_measurement(frame[name])
        ]
        return (self.is_long and [name for name in numbers if self.changes(name)]) or numbers

    @cached_property
    def values(self) -> list[str]:
        given = self.rows.rules.values
        if given is None:
            return [*self.measurements, *self._summed_flags()]
        names = list(dict.fromkeys(find_column(name, self.rows.frame.columns, "values") for name in given))
        for name in (name for name in names if name in self.rows.keys):
            raise RebarError(f"`values` names '{name}', which is the id, period, measure or date. Remove it.")
        return names

    def _summed_flags(self) -> list[str]:
        """In a log of sessions, a yes or no that differs between sessions adds up to a count of them."""
        if not (self.rows.rules.marks and self._sums_flags):
            return []
        frame, used = self.rows.frame, (*self.rows.keys, *self.roles)
        flags = [name for name in frame if name not in used and is_flag(frame[name])]
        return [name for name in flags if self.changes(name) or names_amount(name)]

    @property
    def _sums_flags(self) -> bool:
        return self.rows.rules.repeats == "sum" and self.rows.stack.behavior.checks_participation

    @cached_property
    def counting(self) -> Ints:
        """The rows that are left once `latest` or `earliest` has chosen."""
        rule = self.rows.rules.repeats
        if not len(self.repeats) or rule not in ("latest", "earliest"):
            return self.found
        days = self.rows.occasions.day_of_row
        if days is None:
            days = as_numbers(self.rows.frame[self.rows.date])
        return self._best(self._best(self.found, self._has_value()), days if rule == "latest" else -days)

    @property
    def ties(self) -> int:
        """How many repeats their dates do not settle."""
        if self.rows.rules.repeats == "sum" and self.rows.stack.behavior.checks_participation:
            return 0  # A log's dates choose no row.
        by_date = self.rows.date or self.rows.rules.repeats in ("latest", "earliest")
        return int(np.count_nonzero(np.bincount(self.cell[self.counting]) > 1)) if by_date else 0

    def _has_value(self) -> Floats:
        """A sitting that gave no score does not displace one that did."""
        return np.asarray(self.rows.frame[self.values[:1]].notna().all(axis=1), dtype=float)

    def _best(self, rows: Ints, merit: Floats) -> Ints:
        return best_rows(rows, self.cell, merit, self.size)

    def changes(self, name: str) -> bool:
        return bool(self.agreed(name, self.found)[1].any())

    def agreed(self, name: str, rows: Ints) -> tuple[pd.Series, Bools]:
        """Each unit's value where these rows agree on one, and the units whose rows differ."""
        return _agreed(self.rows.frame[name], rows, self.unit_of_row, self.units)

    def check_repeats(self) -> None:
        rules, count = self.rows.rules, len(self.repeats)
        if count and not (rules.measure or rules.marks or rules.repeats == "sum"):
            self._refuse_several_subjects()
        if not count or rules.repeats or (rules.marks and not rules.at_least):
            return
        ids = len(np.unique(self.repeats % self.units))
        names = [name for name, _ in self.rows.stack.files]
        dated = rules.marks or any(period.year for period in self.rows.occasions.periods)
        if not dated and (advice := advice_from_names(names, rules.period)):
            raise RebarError(f"{ids:,} {'id has' if ids == 1 else 'ids have'} more than one row. {advice}")
        occasion = " and ".join(key for key in ("measure", "period") if getattr(rules, key))
        raise RebarError(
            f"{ids:,} {'id has' if ids == 1 else 'ids have'} more than one row"
            + (f" for the same {occasion} ({count:,} repeats in all)" if occasion else "")
            + '. Say which counts with `repeats`: "latest" or "earliest" with a `date`, "highest", "mean" '
            'or "sum". Or keep only the valid rows with `keep`'
            + ("." if rules.marks else ", or name what tells the rows apart as `period` or `measure`.")
        )

    def _refuse_several_subjects(self) -> None:
        stack = self.rows.stack
        named = {
            subject: name for (name, _), subject in zip(stack.files, stack.subjects, strict=True) if subject
        }
        if len(named) > 1 and stack.behavior.reads_school_values:
            one, other = sorted(named)[:2]
            raise RebarError(
                f"'{named[one]}' seems to be of {one} and '{named[other]}' of {other}, so a student's scores "
                "in both would be taken for one test. Name their column of subjects in `measure`. "
                'If they have none, list each subject on its own in `files`, with `measure = "Subject"` and '
                f'a name such as `add = {{Subject = "{one.capitalize()}"}}`.'
            )

    def spread(self) -> dict[str, Spread]:
        """A column for each measure, value column and period that has a value."""
        occasions, rows = self.rows.occasions, self.counting
        if self.rows.rules.repeats == "highest" and self.values and len(self.repeats):
            rows = self._best(rows, self._numbers(self.values[0]))
        grids = {name: self._grid(name, rows) for name in self.values}
        used = (
            np.bincount(occasions.of_row[rows], minlength=occasions.count).reshape(
                len(occasions.measures), -1
            )
            > 0
        )
        columns = {}
        for m, measure in enumerate(occasions.measures):
            for name, grid in grids.items():
                for p in np.flatnonzero(used[m]):
                    start = (m * used.shape[1] + p) * self.units
                    said = (measure, "" if measure and len(grids) == 1 else name, occasions.period_names[p])
                    what = tuple(sorted(words(measure) + words(name) or [measure, name]))
                    columns[" ".join(filter(None, said))] = Spread(
                        name,
                        grid.iloc[start : start + self.units].reset_index(drop=True),
                        Dated((*what, *_other_letters(measure + name)), occasions.periods[p])
                        if occasions.periods
                        else None,
                        int(m * used.shape[1] + p),
                    )
        return {name: c for name, c in columns.items() if not self.is_long or c.values.notna().any()}

    def _numbers(self, name: str) -> Floats:
        if not is_numeric(self.rows.frame[name]):
            raise RebarError(
                f"`repeats` needs numbers, but '{name}' holds text. List a score first in `values`."
            )
        return as_numbers(self.rows.frame[name])

    def _grid(self, name: str, rows: Ints) -> pd.Series:
        column, rules = self.rows.frame[name], self.rows.rules
        kinds = ("number", "boolean") if self._sums_flags else ("number",)
        if self.rows.stack.kinds.get(name) not in kinds or not rules.repeats:
            return _agreed(column, rows, self.cell, self.size)[0]
        values = as_numbers(column)
        rows = rows[~np.isnan(values[rows])]
        counts = np.bincount(self.cell[rows], minlength=self.size)
        if counts.max() > 2:  # A sum of three can depend on their order.
            rows = rows[np.argsort(values[rows])]
        totals = np.bincount(self.cell[rows], values[rows], self.size)
        return pd.Series(totals / np.where(counts > 0, 1 if rules.repeats == "sum" else counts, np.nan))


def is_flag(column: pd.Series) -> bool:
    """Whether it holds yes and no, or 0 and 1."""
    return (
        column.dtype.kind in "biuf"
        and column.notna().any()
        and bool(np.isin(as_numbers(column.dropna()), (0, 1)).all())
    )


def _other_letters(text: str) -> list[str]:
    """What `words` passes over, so that measures in another script stay apart."""
    letters = "".join(letter for letter in text.casefold() if letter.isalpha() and not letter.isascii())
    return [letters] if letters else []


def best_rows(rows: Ints, group_of_row: Ints, merit: Floats, groups: int) -> Ints:
    """Of `rows`, all that tie for the most merit in their group. A gap has the least."""
    own, group = np.nan_to_num(merit[rows], nan=-np.inf, neginf=-np.inf), group_of_row[rows]
    most = np.full(groups, -np.inf)
    np.maximum.at(most, group, own)
    return rows[own == most[group]]


def _agreed(column: pd.Series, rows: Ints, group_of_row: Ints, groups: int) -> tuple[pd.Series, Bools]:
    if isinstance(column.dtype, pd.CategoricalDtype):
        values = column.cat.codes.to_numpy()
    else:
        values = as_numbers(column) if is_numeric(column) else pd.factorize(column)[0]
    rows = rows[column.notna().to_numpy()[rows]]
    group, chosen = group_of_row[rows], np.full(groups, -1)
    chosen[group] = rows
    differs = np.zeros(groups, dtype=bool)
    differs[group[values[rows] != values[chosen[group]]]] = True
    chosen[differs] = -1
    source = column.to_numpy() if column.dtype.kind in "iuf" else column.array
    return pd.Series(pd.api.extensions.take(source, chosen, allow_fill=True)), differs
