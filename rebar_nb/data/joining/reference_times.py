"""Which of a long file's rows give the columns that are not spread, such as school or lunch status."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rebar_nb.choices import JoinChoices
from rebar_nb.data.guesses.decisions import decided
from rebar_nb.data.guesses.periods import Dated, Period, date_name, read_period
from rebar_nb.data.guesses.timing import names_year_end_result
from rebar_nb.data.joining.spreading import Placed, best_rows
from rebar_nb.data.joining.year_results import may_be_result
from rebar_nb.data.names import find_column, fold, words
from rebar_nb.data.stated import is_listed
from rebar_nb.data.timeline import Time, Timeline, timeline, too_recent
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Ints


@dataclass(frozen=True)
class ReferenceTimes:
    baseline: str
    stated: Period | None  # The baseline, if a file spells it so.
    line: Timeline
    outcome: str  # The first, if any.
    year_results: Collection[tuple[int, str]] = ()  # Columns of yearly files, by entry and name.

    def times(self, file: Placed) -> list[Time]:
        occasions = file.rows.occasions
        times = [self.line.time_of(period) for period in occasions.periods]
        if None in times:
            name = occasions.period_names[times.index(None)]
            raise RebarError(
                f"`baseline` is '{self.baseline}', which does not say whether '{name}' came before it. Add "
                "the school year, as in 'Fall 2024-2025'."
            )
        return [time for time in times if time]

    def in_outcome_year(self, file: Placed) -> Ints:
        year = self.line.outcome[0]
        return _rows_at(file, [time[0] == year for time in self.times(file)])

    def at_outcome(self, file: Placed) -> Ints:
        """Each unit's last rows of the outcome's year, up to the outcome and of its measure if any are."""
        times, rows = self.times(file), self.in_outcome_year(file)
        merit = np.array([time[1] if time <= self.line.outcome else -time[1] for time in times])
        occasions = file.rows.occasions
        rows = best_rows(rows, file.unit_of_row, merit[occasions.period_of_row], file.units)
        own = np.array(
            [self.outcome.startswith(f"{measure} ") for measure in occasions.measures], dtype=float
        )
        return best_rows(rows, file.unit_of_row, own[occasions.measure_of_row], file.units)

    def at_baseline(self, file: Placed, name: str) -> Ints:
        """Each unit's last rows up to the baseline, in the last year that has any.

        A row for the whole of the baseline's year counts too, unless the column holds that year's results.
        """
        stack = file.rows.stack
        if stack.behavior.dates_as_evidence:
            return self.rows_known(file, background=(stack.entry, name) not in self.year_results)
        return self.rows_known(file, background=not names_year_end_result(name))

    def rows_known(self, file: Placed, background: bool) -> Ints:
        start, times = self.line.baseline, self.times(file)
        known = [
            time <= start or (background and period.whole and time[0] == start[0])
            for time, period in zip(times, file.rows.occasions.periods, strict=True)
        ]
        year = max((time[0] for time, ok in zip(times, known, strict=True) if ok), default=None)
        rows = _rows_at(file, [ok and time[0] == year for time, ok in zip(times, known, strict=True)])
        return last_rows(file, rows)

    def dates_of_results(self, files: Sequence[Placed]) -> dict[str, Dated]:
        """The results that were taken from an earlier year. They keep their names, but are not undated."""
        dates = {}
        for entry, name in self.year_results:
            file, earlier = files[entry], [fold(n) for other in files[:entry] for n in other.rows.frame]
            places = file.rows.occasions.period_of_row[self.rows_known(file, background=False)]
            if len(places) and fold(name) not in earlier:
                dates[name] = Dated(tuple(sorted(words(name))), file.rows.occasions.periods[places.max()])
        return dates

    def dates_of_past_columns(self, files: Sequence[Placed], columns: Collection[str]) -> dict[str, Dated]:
        """Those of the table's `columns` that only earlier years' rows have. They are not undated either."""
        dates: dict[str, Dated] = {}
        seen: set[str] = set()
        for file in files:
            own = [name for name in file.rows.frame if name in columns and fold(name) not in seen]
            seen.update(map(fold, file.rows.frame))
            for name in own:
                if period := self._past_period(file, name):
                    dates[name] = Dated(tuple(sorted(words(name))), period)
        return dates

    def _past_period(self, file: Placed, name: str) -> Period | None:
        """The last period with a value, if the file goes on into the outcome's year without one."""
        occasions = file.rows.occasions
        if not occasions.periods or not file.rows.stack.behavior.dates_as_evidence:
            return None
        if name in (*file.roles, *file.rows.keys) or date_name(name).value.period:
            return None
        times = self.times(file)
        last = int(occasions.period_of_row[file.rows.frame[name].notna().to_numpy()].max(initial=-1))
        ended = last >= 0 and times[last] <= self.line.baseline
        return (
            occasions.periods[last]
            if ended and times[last][0] < self.line.outcome[0] <= times[-1][0]
            else None
        )


def last_rows(file: Placed, rows: Ints) -> Ints:
    return best_rows(rows, file.unit_of_row, file.rows.occasions.period_of_row.astype(float), file.units)


def _rows_at(file: Placed, wanted: Sequence[bool]) -> Ints:
    return file.counting[np.array(wanted)[file.rows.occasions.period_of_row[file.counting]]]


def periods_in(files: Sequence[Placed]) -> dict[str, Period]:
    return {
        name: period
        for file in files
        for name, period in zip(file.rows.occasions.period_names, file.rows.occasions.periods, strict=False)
    }


def reference_times_of(
    files: Sequence[Placed], columns: Collection[str], dates: Mapping[str, Dated], choices: JoinChoices
) -> ReferenceTimes | None:
    """None if no file has periods, or if nothing says when the program ran."""
    periods = periods_in(files)
    outcomes = [find_column(name, columns, "outcomes") for name in choices.outcomes]
    if not periods or not (outcomes or choices.baseline):
        return None
    baseline = choices.baseline or _assumed(periods, outcomes, dates)
    present = files[0].rows.stack.behavior.dates_as_evidence
    stated = _period_called(baseline, files)
    marks = {f"the period {name}": Dated((), period) for name, period in periods.items()}
    line = timeline([*columns, *marks], outcomes, baseline, {**dates, **marks}, stated, alone=not present)
    if not any(time[0] == line.baseline[0] for time in [*line.before.values(), *_wholes(periods)]):
        raise RebarError(
            f"`baseline` is '{baseline}', but the files have nothing from then. Their periods are: "
            f"{', '.join(periods)}."
        )
    reference = ReferenceTimes(baseline, stated, line, next(iter(outcomes), ""))
    if not present:
        return reference
    yearly = [file for file in files if any(period.whole for period in file.rows.occasions.periods)]
    results = [found for file in yearly for found in _year_results(file, columns, reference, choices)]
    return replace(reference, year_results=results)


def _period_called(baseline: str, files: Sequence[Placed]) -> Period | None:
    """As the columns' names spell it, in any order of words, or else as a cell or `periods` does.

    A numbered window needs no year if only one year has it.
    """
    periods = periods_in(files)
    aliases = [pair for file in files for pair in file.rows.occasions.aliases.items()]
    if baseline in periods:
        return periods[baseline]
    wanted = sorted(words(baseline))
    same = [period for name, period in (*periods.items(), *aliases) if sorted(words(name)) == wanted]
    if same or not wanted or read_period(baseline) or not files[0].rows.stack.behavior.dates_as_evidence:
        return next(iter(same), None)
    within = {period for name, period in periods.items() if set(wanted) < set(words(name))}
    return within.pop() if len(within) == 1 else None


def _year_results(
    file: Placed, columns: Collection[str], reference: ReferenceTimes, choices: JoinChoices
) -> list[tuple[int, str]]:
    """The columns that may not be taken from the baseline's year, where its row runs past the baseline.

    A pattern in `before` is no reason to take them, since the year before is from before too.
    """
    stack = file.rows.stack
    last_year, this_year = (reference.rows_known(file, background) for background in (False, True))
    if np.array_equal(last_year, this_year):
        return []
    names = [
        name for name in file.rows.frame if name in columns and name not in (*file.roles, *file.rows.keys)
    ]
    unstated = [
        n for n in names if fold(n) not in map(fold, choices.before) and not is_listed(n, choices.after)
    ]
    return [
        (stack.entry, name)
        for name in unstated
        if decided("year_result", stack.subject(name), may_be_result(file, name, last_year, this_year))
    ]


def _wholes(periods: Mapping[str, Period]) -> list[Time]:
    return [(period.year, period.month) for period in periods.values() if period.whole and period.year]


def _assumed(periods: Mapping[str, Period], outcomes: Sequence[str], dates: Mapping[str, Dated]) -> str:
    """Without a `baseline`, the last period that cannot fall within the outcome's year of the program."""
    known = {**dates, **{name: Dated((), period) for name, period in periods.items()}}
    recent = too_recent(outcomes, periods, known)
    earlier = [name for name in periods if name not in recent]
    if not earlier or not any((dates.get(name) or date_name(name).value).period for name in outcomes):
        raise RebarError(
            "Files with periods need `baseline`, the last period before the program. Their periods are: "
            f"{', '.join(periods)}."
        )
    return max(earlier, key=lambda name: (periods[name].year or 0, periods[name].month))
