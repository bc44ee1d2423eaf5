"""`Study`: the one object that the guide, the command line and scripts all drive."""

import html
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, TypeAlias

import pandas as pd

from rebar_nb.calls import Columns, Steps, choices_in
from rebar_nb.choices import STEP_CHOICES, STEPS, ReportChoices
from rebar_nb.choices.plan import TOP_KEYS, Plan, read_plan
from rebar_nb.data.reader.options import Band, ColumnType, Missing
from rebar_nb.data.source import source_and_rules, source_of
from rebar_nb.errors import RebarError, did_you_mean
from rebar_nb.record import outputs, storage
from rebar_nb.record.driver import Driver
from rebar_nb.record.keeping import keeping_log
from rebar_nb.record.state import State, applies, start
from rebar_nb.support.files import StrPath, write_whole
from rebar_nb.support.locks import locked
from rebar_nb.support.mending import mend

Data: TypeAlias = StrPath | pd.DataFrame


class Study(Steps):
    """A matched study whose outcomes stay locked until `estimate()`, with an audit log of every choice.

    Its steps are `match`, `balance`, `fit`, `validate`, `bounds` and `estimate`. Redoing one clears those
    after it, and one that fails changes nothing. In every call, `None` means the default.

    Args:
        path: A file or a DataFrame, with a row per unit.
        files: Several files to join on `id`, in place of `path`. Each is a dict of `path` and any of `id`,
            `join_on`, `period`, `periods`, `measure`, `values`, `repeats`, `date`, `keep`, `add`, `marks`,
            `at_least` and the reader's overrides. The first says who is in the study.
        treatment: The column of two values that says who took part. Required.
        outcomes: The numeric or yes/no columns that the program may have changed. Required.
        id: A column that differs on every row. Default: the row's number.
        treated: The value that means treated. Not needed for 0/1, true/false or yes/no.
        predictors: The columns that the model may use. Default: all that have no other role.
        exclude: Columns to leave out of that default, such as any measured after the program began.
        unit: The word for a row. Default: "student".
        cluster: The column whose whole groups took part or did not. The groups become the units.
        site: The column of schools or classrooms that rows are nested in, when single rows took part.
        grade: The column within whose levels scores are comparable.
        baseline: The last period measured before the program, such as "Fall 2024-2025" or 2024. Later
            columns are no predictors, and each `pretest` defaults to the outcome's measure at that time.
        before: Says that these columns, or patterns with * and ?, are from before the program, whatever
            their names suggest. So does a name in `pretest` or `predictors`, unless it is dated later.
        after: The same, for those measured after it began. They are no predictors.
        keep: `{column: [values]}`. Only these rows are in the study.
        success: `{outcome: [levels]}`, to read a text outcome as yes/no.
        labels: `{column: "Plain name"}`, for tables, charts and reports.
        pretest: `{outcome: column}`, its measure before the program.
        missing: Further numbers or words that mean missing, such as `[-99]`, or `{column: [0]}` for one.
        sheet: A workbook's sheet, by name or by position from 1. A list, or "*" for all, stacks sheets.
        header: The row of column names, from 1, or a list of rows to join.
        encoding: A text file's codec, such as "cp850".
        separator: A text file's separator, such as ";" or "tab".
        decimal: The decimal mark, "." or ",".
        types: `{column: type}`, of "number", "boolean", "category", "text", "date", "date_mdy"
            and "date_dmy".
        bands: `{column: "midpoint"}` reads a band such as 85-89 as 87. Otherwise it is "missing".
        title: The report's title.
        seed: Decides ties, folds and permutations. Default: 0.
        format: 1 keeps the methods of rebar-nb 0.1, and 2 those of 0.2. Default: 3.
        why: Your reason, for the audit log.

    Raises:
        RebarError: If the data cannot be read, or do not fit the roles given. So does every step.

    Examples:
        >>> import rebar_nb as rb
        >>> study = rb.Study(rb.example(), id="student_id", treatment="tutored", outcomes=["math_2025"])
        >>> design = study.match(method="auto")
    """

    def __init__(
        self,
        path: StrPath | pd.DataFrame | None = None,
        *,
        files: Sequence[Mapping[str, Any]] | None = None,
        treatment: str | None = None,
        outcomes: Columns = None,
        id: str | None = None,
        treated: str | float | bool | None = None,
        predictors: Columns = None,
        exclude: Columns = None,
        unit: str | None = None,
        cluster: str | None = None,
        site: str | None = None,
        grade: str | None = None,
        baseline: str | int | None = None,
        before: Columns = None,
        after: Columns = None,
        keep: Mapping[str, Sequence[Any]] | None = None,
        success: Mapping[str, Sequence[Any]] | None = None,
        labels: Mapping[str, str] | None = None,
        pretest: Mapping[str, str] | None = None,
        missing: Missing | None = None,
        sheet: str | int | Sequence[str | int] | None = None,
        header: int | Sequence[int] | None = None,
        encoding: str | None = None,
        separator: str | None = None,
        decimal: str | None = None,
        types: Mapping[str, ColumnType] | None = None,
        bands: Mapping[str, Band] | None = None,
        title: str | None = None,
        seed: int | None = None,
        format: int | None = None,
        why: str | None = None,
        **more: Any,
    ) -> None:
        given = choices_in(locals(), "path")
        source, given["files"] = source_and_rules(path, files)
        self._driver = Driver(start(source, given, why))

    def report(
        self,
        path: StrPath,
        *,
        audience: Literal["district", "brief", "technical"] | None = None,
        program: str | None = None,
        prepared_for: str | None = None,
        author: str | None = None,
        about: str | None = None,
        next_steps: str | None = None,
        cost: float | None = None,
        template: StrPath | None = None,
        min_cell: int | None = None,
        **more: Any,
    ) -> Path:
        """Write the report or, before `estimate()`, a design memo without outcomes.

        The arguments override the plan's `report` table for this file alone.

        Args:
            path: The file to write, ending in .html or .pdf. Only the HTML can be verified.
            audience: "brief" for a board, "technical" for a reviewer, or "district" (default) for both.
            program: The program's name as it reads inside a sentence.
            prepared_for: Whom the report is for.
            author: Who wrote it.
            about: Your paragraphs about the program, as plain text.
            next_steps: Your paragraphs on what to do next.
            cost: The program's cost per participant, which the report sets beside the effect.
            template: A folder with your own words and look.
            min_cell: The smallest group of students that the report may describe. Default: 10.

        Returns:
            The file written.

        Examples:
            >>> written = study.report("brief.pdf", audience="brief", program="math tutoring", cost=900)
        """
        given = {key: value for key, value in choices_in(locals(), "path").items() if value is not None}
        from rebar_nb.report import write_report

        state = self._state
        return write_report(state, ReportChoices.parse(state.report.stated() | given), self._target(path))

    def save(self, path: StrPath) -> Path:
        """Write the choices and the audit log, never the data, for `rb.load`.

        If the file holds this study with entries that this log lacks, it is kept as `earlier-NAME`, with a
        warning.

        Args:
            path: The JSON file to write.

        Returns:
            The file written.

        Examples:
            >>> saved = study.save("study.json")
        """
        target = self._target(path)
        with locked(target.parent):
            state = self._state  # Only now, since another thread may have saved a later one meanwhile.
            with keeping_log(target, state.log):
                return write_whole(target, storage.study_text(state, target.parent))

    def results(self) -> dict[str, Any]:
        """Every figure so far, as written to results.json. No small group is hidden.

        Returns:
            Plain dicts, lists and numbers. A step that has not run has no keys.

        Examples:
            >>> treated = study.results()["counts"]["treated"]
        """
        return outputs.results(self._state)

    def units(self) -> pd.DataFrame:
        """Each unit's role, set, score, weight and predictions, as written to units.csv.

        Returns:
            A row for each unit, with those left out and the reason. It holds ids, so keep it private.

        Examples:
            >>> roles = study.units()["role"].value_counts()
        """
        return outputs.units(self._state)

    def log(self) -> pd.DataFrame:
        """The audit log, with abandoned designs too.

        Returns:
            A row for each entry: its time, step, choices and reason.

        Examples:
            >>> reasons = study.log()[["step", "why"]]
        """
        return outputs.log_table(self._state)

    def plan(self) -> Plan:
        """The choices that stand, as a plan for `rb.run`.

        Returns:
            A dict with a table for each step, of the choices that differ from their defaults.

        Examples:
            >>> matched_on = study.plan()["match"]["on"]
        """
        return dict(self._state.data.dataset.concealed.reveal(outputs.plan(self._state)))

    def __getitem__(self, step: str) -> Any:
        """A finished step's result. Nothing is run or cleared.

        Args:
            step: "data", "match", "balance", "fit", "validate", "bounds" or "estimate".

        Returns:
            What that step returned.

        Examples:
            >>> columns = study["data"].table
        """
        results = self._state.results
        if step in results:
            return results[step]
        if step in STEP_CHOICES:
            raise RebarError(f"`{step}` has no result yet. Call `{step}()` first.")
        hint = did_you_mean(str(step), STEPS) or f" The steps are: {', '.join(STEPS)}."
        raise RebarError(f"A study has no step {step!r}.{hint}")

    __iter__ = None  # Python would otherwise try study[0], study[1] and so on.

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    def _repr_html_(self) -> str:
        title, *lines = map(html.escape, self._lines())
        items = "".join(f"<li>{line}</li>" for line in lines)
        return f'<div class="tex2jax_ignore mathjax_ignore"><strong>{title}</strong><ul>{items}</ul></div>'

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """Keeps the saved study with the cell's output, where the exporters find it."""
        return {}, {"rebar_nb": {"saved": storage.study_text(self._state, Path.cwd())}}

    def _lines(self) -> list[str]:
        state = self._state
        return [
            f"{state.data.choices.title or 'Study'} (outcomes {'opened' if state.opened else 'locked'})",
            *(f"{step}: {result.headline}" for step, result in state.results.items()),
            *(caution.line for caution in state.cautions),
            *(f"Note: {note}" for note in state.notes),
        ]

    def _target(self, path: StrPath) -> Path:
        target = _path(path)
        if self._state.source.is_at(target):
            raise RebarError(f"'{target}' is this study's data file. Choose another name.")
        return target

    @property
    def _state(self) -> State:
        return self._driver.state

    def __getstate__(self) -> State:
        return self._state

    def __setstate__(self, state: State) -> None:
        self._driver = Driver(state)


def from_state(state: State) -> Study:
    study = Study.__new__(Study)
    study.__setstate__(state)
    return study


def driver_of(study: Study) -> Driver:
    return study._driver


def load(path: StrPath, data: Data | Sequence[Data] | None = None) -> Study:
    """Reopen a saved study by replaying its log, which takes about as long as the study did.

    Args:
        path: A file written by `Study.save`, the guide or `rebar-nb run`.
        data: The data, if the file has moved or was a DataFrame. For several files, a list in any order.
            Default: where the study says that they are.

    Returns:
        The study as it was saved, with its log.

    Raises:
        RebarError: If the data are not the study's, or the saved file was edited.

    Examples:
        >>> again = rb.load(study.save("study.json"), data="synthetic_district.csv")
    """
    file = _path(path)
    mend(file.parent)
    saved = storage.read_saved(file)
    if data is None:
        return from_state(storage.restore(saved, storage.saved_source(saved, file.parent), file.parent))
    given = [source_of(part) for part in (data if isinstance(data, list | tuple) else [data])]
    return from_state(storage.restore_from(saved, given, file.parent))


def run(plan: StrPath | Mapping[str, Any]) -> Study:
    """Run every step of a plan, and so open the outcomes. It writes no file.

    Args:
        plan: A TOML file or a dict. Its table `data` holds the arguments of `Study`, and each other table
            those of the call with its name. A table left out means that step's defaults.

    Returns:
        The finished study.

    Examples:
        >>> data = {"path": "synthetic_district.csv", "treatment": "tutored", "outcomes": ["math_2025"]}
        >>> study = rb.run({"data": data, "match": {"method": "auto"}, "estimate": {"primary": "auto"}})
    """
    tables = read_plan(plan)
    study = Study(**tables["data"], **{key: tables[key] for key in TOP_KEYS if key in tables})
    study._driver.set_report(tables["report"])
    for step in STEP_CHOICES:
        given = dict(tables[step])
        why = given.pop("why", None)
        if applies(study._state, step, STEP_CHOICES[step].parse(given)):
            study._driver.run_step(step, given, why)
    return study


def _path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise RebarError(f"Expected a file's path, not a {type(path).__name__}.")
    return Path(path).expanduser()
