"""Next year's study: an earlier one's choices on new files, with a log and a file of its own."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

from rebar_nb.choices import READING_KEYS, STEP_CHOICES, EstimateChoices
from rebar_nb.data.joining import Joined
from rebar_nb.data.names import fold
from rebar_nb.data.source import File, Files, Frame, Source
from rebar_nb.data.treatment import treatment_of
from rebar_nb.errors import RebarError
from rebar_nb.guide.session.moved_choices import Given, Mover, moved_rules
from rebar_nb.guide.session.successors import EarlierFile, Part, Successor, named_for_next_year, successor
from rebar_nb.guide.session.years import latest_year, moved_on, spelled_year, year_in, years_of_rows
from rebar_nb.record.driver import Driver
from rebar_nb.record.state import State, applies
from rebar_nb.study import Study, driver_of

Store = Callable[[str, bytes], Path]  # Puts a file beside the notebook.
Entry = tuple[tuple[Part, ...], Given]
_DESIGN = ("match", "balance", "fit", "validate", "bounds")
_WHY = "As in the study of the year before."


@dataclass(frozen=True)
class NextYear:
    """The earlier study, which nothing here changes, and the new files that have been gathered so far."""

    earlier: State
    files: tuple[EarlierFile, ...]
    new: tuple[Successor, ...] = ()

    @classmethod
    def after(cls, state: State) -> Self:
        return cls(state, _files_of(state))

    def adding(self, parts: Sequence[Part]) -> Self:
        known = [*(p for file in self.files for p in file.parts), *(own.part for own in self.new)]
        added = [successor(part, self.files) for part in parts if not any(map(part.same_as, known))]
        return replace(self, new=(*self.new, *added))

    def as_of(self, state: State) -> Self:
        return self if state is self.earlier else self.after(state).adding([own.part for own in self.new])

    def with_those_beside(self) -> Self:
        """Also the files that are named as the study's are, but for a year later."""
        followed = [own.follows for own in self.new]
        return self.adding(named_for_next_year([file for file in self.files if file not in followed]))

    @cached_property
    def short_years(self) -> bool:
        """Whether the study writes 2024 as in `math_24`."""
        outcome = self.earlier.data.outcomes[0]
        return year_in(outcome) is None and year_in(outcome, True) is not None

    @cached_property
    def year(self) -> int | None:
        """In which the earlier study's school year ended."""
        table, outcome = self.earlier.data.dataset.table, self.earlier.data.outcomes[0]
        dated = table.dates.get(outcome) if isinstance(table, Joined) else None
        stated = dated.period.year if dated and dated.period else None
        named = [year_in(path.stem) for path in self.earlier.source.paths]
        return stated or year_in(outcome, self.short_years) or max(filter(None, named), default=None)

    @property
    def analysis(self) -> EstimateChoices | None:
        return self.earlier.estimate.choices if self.earlier.estimate else self.earlier.declared

    @property
    def seems_meant(self) -> bool:
        """Whether a new file is from a later year, or has the layout of one in use and tells no year."""
        for own in self.new:
            year = self._year_of(own)
            if own.follows and (year is None or self.year is None or year > self.year):
                return True
        return False

    def successors_of(self, file: EarlierFile) -> list[Successor]:
        return [own for own in self.new if own.follows is file]

    def needs_successor(self, file: EarlierFile) -> bool:
        """Whether last year's rows, were they to stay, would pass for this year's."""
        roles = self.earlier.data.dataset.roles
        dose = self.analysis.dose if self.analysis else None
        named = filter(None, (roles.treatment, dose, *roles.outcomes, *roles.pretests.values()))
        decisive = set(map(fold, named))
        if file is self.files[0] or decisive & set(map(fold, (*file.columns, file.rules.get("marks", "")))):
            return True
        spread = file.rules.get("period") or file.rules.get("measure")
        return bool(spread) and moved_on(roles.outcomes[0], self.short_years) == roles.outcomes[0]

    @property
    def awaited(self) -> list[EarlierFile]:
        return [file for file in self.files if self.needs_successor(file) and not self.successors_of(file)]

    @property
    def served(self) -> str | None:
        """The column that will say who took part last year. Rows with no ids cannot be followed."""
        roles = self.earlier.data.dataset.roles
        if roles.id is None:
            return None
        if year_in(roles.treatment, self.short_years):
            return roles.treatment
        return f"{roles.treatment} {spelled_year(self.year) if self.year else 'last year'}"

    def start(self, store: Store) -> tuple[Study, str]:
        """The new study, designed and declared as the earlier one was, and what to say of it."""
        for file in self.awaited:
            raise RebarError(f"Add next year's file in place of '{file.name}'.")
        source, reading, served = self._data(store)
        columns = source.read(reading).columns
        mover = Mover(self.earlier.data.dataset.roles.columns, columns, self.short_years)
        study = Study(source, **self._roles(mover, served) | reading, why=_WHY)
        driver = driver_of(study)
        report = self.earlier.report.stated()
        report.pop("next_steps", None)  # They followed from last year's answer.
        driver.set_report(moved_rules(report, False) | {"template": report.get("template")})
        said = ["Started the new study. Its outcomes are locked.", self._design(driver, mover)]
        if mover.dropped:
            said.append(f"The new files lack {', '.join(dict.fromkeys(mover.dropped))}, so it does without.")
        if self.served and not served:
            said.append("Too few of last year's participants are in it to allow for them.")
        return study, " ".join(filter(None, said))

    def _year_of(self, own: Successor) -> int | None:
        period = own.follows.rules.get("period", []) if own.follows else []
        return latest_year(own.table, period, self.short_years)

    def _entries(self) -> list[Entry]:
        entries: list[Entry] = []
        history: list[Entry] = []
        for file in self.files:
            new = self.successors_of(file)
            parts, rules = tuple(own.part for own in new), moved_rules(file.rules, self.short_years)
            period = file.rules.get("period", [])
            years = {year for own in new for year in years_of_rows(own.table, period)}
            if not new:
                entries.append((file.parts, file.rules))
            elif rules == file.rules and years and self.year and min(years) > self.year:
                entries.append(((*file.parts, *parts), rules))  # Last year's rows are now earlier measures.
            else:
                entries.append((parts, rules))
                if any(rules["add"][n] != file.rules["add"][n] for n in period if n in rules.get("add", {})):
                    history.append((file.parts, file.rules))
        return [*entries, *history]

    def _data(self, store: Store) -> tuple[Source, Given, str | None]:
        """The source, the choices that read it, and the column of last year's participants if it has one."""
        stated = _stated(self.earlier)
        joined = "files" in stated
        shared = {key: stated[key] for key in READING_KEYS if joined and key in stated}
        shared, entries = moved_rules(shared, self.short_years), self._entries()

        def as_files(entries: list[Entry]) -> tuple[Source, Given]:
            rules = shared | {"id": stated.get("id"), "files": [own for _, own in entries]}
            return Files(tuple(parts for parts, _ in entries)), rules

        (first, *others), overrides = entries[0]
        source, reading = as_files(entries) if joined or others else (first, overrides)
        columns = source.read(reading).columns
        if self.served is None or self.served in columns:
            return source, reading, self.served
        listing = File(store(f"{self.served}.csv", self._participants()))
        with suppress(RebarError):
            more, rules = as_files([*entries, ((listing,), {"marks": self.served})])
            more.read(rules)
            return more, rules, self.served
        return source, reading, None

    def _participants(self) -> bytes:
        """A list of everyone who had any of the program, with or without a result."""
        dataset = self.earlier.data.dataset
        frame, roles = dataset.table.frame[~dataset.table.total_rows], dataset.roles
        took_part = treatment_of(frame[roles.treatment], dataset.choices.treated)[0]
        if isinstance(dataset.table, Joined):
            took_part = took_part | dataset.table.too_little
        ids = frame.loc[took_part, roles.id].dropna().sort_values()
        return str(ids.to_csv(index=False, lineterminator="\n")).encode()

    def _roles(self, mover: Mover, served: str | None) -> Given:
        stated = _stated(self.earlier)
        for name in (stated["treatment"], stated["outcomes"][0]):
            if mover.name(name) is None:
                raise RebarError(
                    f"The new files give no column '{mover.dropped[-1]}'. Add the file that has it."
                )
        roles = mover.choices({k: v for k, v in stated.items() if k not in (*READING_KEYS, "files")})
        for key in ("before", "predictors") if served else ():
            if key == "before" or key in roles:
                roles[key] = list(dict.fromkeys([*roles.get(key, []), served]))
        return roles

    def _design(self, driver: Driver, mover: Mover) -> str:
        """Runs the steps that the earlier study has, and says why if one cannot be run."""
        done = self.earlier.results
        try:
            for step in (step for step in _DESIGN if step in done):
                given = mover.choices(done[step].choices.stated())
                if self.earlier.fit is not None and step == "fit":  # The log only describes a regressor.
                    given["learners"] = self.earlier.fit.choices.learners
                if applies(driver.state, step, STEP_CHOICES[step].parse(given)):
                    driver.run_step(step, given, _WHY)
            if self.analysis is not None:
                driver.declare(mover.choices(self.analysis.stated()), _WHY)
        except RebarError as error:
            return f"Last year's design stopped short: {error}"
        return ""


def _stated(state: State) -> Given:
    dataset = state.data.dataset
    return dict(dataset.concealed.reveal(dataset.choices.stated()))


def _files_of(state: State) -> tuple[EarlierFile, ...]:
    source, dataset, stated = state.source, state.data.dataset, _stated(state)
    table, reading = dataset.table, {key: stated[key] for key in READING_KEYS if key in stated}
    if isinstance(source, File | Frame):
        return (EarlierFile((source,), table.name, dataset.roles.columns, reading, reading),)
    assert isinstance(source, Files)
    assert isinstance(table, Joined)
    return tuple(
        EarlierFile(parts, account.name, tuple(account.columns), rules, reading | rules)
        for parts, account, rules in zip(source.entries, table.accounts, stated["files"], strict=True)
    )
