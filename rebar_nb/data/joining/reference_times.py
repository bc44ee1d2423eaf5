"""Which of a long file's rows give the columns that are not spread, such as school or lunch status."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rebar_nb.choices import JoinChoices
from rebar_nb.data.guesses.periods import Dated, Period, date_name
from rebar_nb.data.guesses.timing import names_year_end_result
from rebar_nb.data.joining.spreading import Placed, best_rows
from rebar_nb.data.names import find_column, words
from rebar_nb.data.timeline import Time, Timeline, timeline, too_recent
from rebar_nb.errors import RebarError
from rebar_nb.support.arrays import Ints


@dataclass(frozen=True)
class ReferenceTimes:
    baseline: str
    stated: Period | None  # The baseline, if a file spells it so.
    line: Timeline
    outcome: str  # The first, if any.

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
        start, times = self.line.baseline, self.times(file)
        background = not names_year_end_result(name)
        known = [
            time <= start or (background and period.whole and time[0] == start[0])
            for time, period in zip(times, file.rows.occasions.periods, strict=True)
        ]
        year = max((time[0] for time, ok in zip(times, known, strict=True) if ok), default=None)
        rows = _rows_at(file, [ok and time[0] == year for time, ok in zip(times, known, strict=True)])
        return last_rows(file, rows)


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
    stated = next((p for name, p in periods.items() if sorted(words(name)) == sorted(words(baseline))), None)
    marks = {f"the period {name}": Dated((), period) for name, period in periods.items()}
    line = timeline([*columns, *marks], outcomes, baseline, {**dates, **marks}, stated)
    if not any(time[0] == line.baseline[0] for time in [*line.before.values(), *_wholes(periods)]):
        raise RebarError(
            f"`baseline` is '{baseline}', but the files have nothing from then. Their periods are: "
            f"{', '.join(periods)}."
        )
    return ReferenceTimes(baseline, stated, line, next(iter(outcomes), ""))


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
