"""`method="auto"`: a few matches tried in turn, judged by balance and by whom they keep, not by outcomes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from rebar_nb import matching
from rebar_nb.choices import MatchChoices
from rebar_nb.data.columns import as_numbers, is_numeric, looks_like_code
from rebar_nb.data.grades import unit_codes
from rebar_nb.data.guesses.units import names_groups
from rebar_nb.data.matrix import MISSING, design_matrix
from rebar_nb.steps.data.leaks import late_by_name
from rebar_nb.steps.data.pretests import by_difference, earlier_tests, key_covariates_of, likely_pretests
from rebar_nb.steps.data.result import DataResult
from rebar_nb.steps.match.candidate import Candidate, candidate_of, chance_gap, gaps_after, lacking, strata_of
from rebar_nb.support.progress import part_of

CLOSE = 0.1  # A gap on the pretest, in SDs.
FAIR = 0.25  # The largest such gap that reviewers let a model mend.
NEARLY_ALL = 0.99
_CANDIDATES: tuple[dict[str, Any], ...] = (
    {"method": "optimal"},
    {"method": "optimal", "controls": 2},
    {"method": "optimal", "controls": 1},
    {"method": "optimal", "caliper": 0.2},
    {"method": "full", "caliper": 0.2},
    {"method": "full"},
    {"method": "full", "caliper": 0.05},
)
_MOST_COLUMNS, _MOST_NUMBERS, _MOST_LEVELS = 12, 6, 20
_TREATED_PER_COLUMN = 10

Verdict = Literal["close", "fair", "unbalanced", "drops_most", "impossible"]


@dataclass(frozen=True)
class Trial:
    choices: dict[str, Any]  # Without `on`, which all trials share.
    verdict: Verdict
    kept: float = 0.0  # The share of the treated, of those that `complete` lets in.
    pretest_gap: float | None = None
    largest_gap: float | None = None
    won: bool = False

    @property
    def fair(self) -> bool:
        return self.verdict in ("close", "fair")


def covariates(data: DataResult, given: tuple[str, ...], taken: tuple[str, ...]) -> tuple[str, ...]:
    """The pretests with the `given` columns, or with those on which the groups differ most."""
    pretests = likely_pretests(data)
    if given:
        return tuple(dict.fromkeys([*given, *pretests]))
    roles = data.dataset.roles
    placebos = [test for name in data.outcomes for test in earlier_tests(data, name)[:-1][:1]]
    barred = {*pretests, *placebos, *late_by_name(data, data.usable), roles.site, roles.grade}
    ranked = by_difference(
        data, [n for n in data.predictors(*taken) if n not in barred and _describes_units(data, n)]
    )
    treated = data.dataset.units.treated
    room = max(min(treated.sum(), (~treated).sum()) // _TREATED_PER_COLUMN, 3)
    if pretests:  # They carry most of the bias, and every further column loosens the match on them.
        surplus = [name for name in ranked if data.dataset.column(name).nunique() > _MOST_LEVELS]
        ranked = [name for name in ranked if name not in surplus[_MOST_NUMBERS:]]
        room = min(room, _MOST_COLUMNS)
    return (*pretests, *ranked[: max(room - len(pretests), 0)])


def search(
    data: DataResult, problem: matching.Problem, choices: MatchChoices, on: tuple[str, ...]
) -> tuple[Candidate, tuple[Trial, ...]]:
    """The first design that is close and keeps nearly all, or else the fair one that keeps most."""
    key_covariates = key_covariates_of(data, on)
    complete = _complete(data, choices, key_covariates)
    judge = _Judge(data, on, key_covariates, complete)
    in_turn = list(_choices_to_try(data, choices, on, complete))
    grade = data.dataset.roles.grade
    most_controls = 1
    trials: list[Trial] = []
    designs: dict[int, Candidate] = {}
    for done, tried in enumerate(in_turn):
        if designs and grade in in_turn[0].exact and grade not in tried.exact:
            break  # Grades are mixed only if nothing else is possible.
        if tried.controls and tried.controls >= most_controls:
            continue
        stated = {key: value for key, value in tried.stated().items() if key != "on"} | {
            "method": tried.method
        }
        try:
            with part_of("Trying designs", done, len(in_turn)):
                design = candidate_of(data, problem, tried)
        except (matching.NoMatch, matching.TooLarge) as error:
            trials.append(Trial(stated, "impossible"))
            failure = error
            continue
        if tried.method == "optimal" and not (tried.controls or tried.caliper):
            most_controls = design.rules.controls
        if any(np.array_equal(design.match.weights, other.match.weights) for other in designs.values()):
            continue
        designs[len(trials)] = design
        trials.append(judge.trial(stated, design.match))
        if trials[-1].verdict == "close" and trials[-1].kept >= NEARLY_ALL:
            break
    if not designs:
        raise failure
    best = min(designs, key=lambda position: _rank(trials[position]))
    return designs[best], tuple(replace(trial, won=at == best) for at, trial in enumerate(trials))


def _rank(trial: Trial) -> tuple[Any, ...]:
    """Lowest is best."""
    gap = round(max(trial.pretest_gap or 0, trial.largest_gap or 0), 6)
    if not trial.fair:
        return 1, trial.verdict == "drops_most", gap
    return 0, -round(min(trial.kept, NEARLY_ALL), 2), trial.verdict != "close", gap


def _choices_to_try(
    data: DataResult, choices: MatchChoices, on: tuple[str, ...], complete: tuple[str, ...]
) -> Iterator[MatchChoices]:
    roles = data.dataset.roles
    asked = roles.each_covariate(choices.exact, "exact")
    graded = (
        (*asked, roles.grade) if roles.grade and unit_codes(data.dataset, roles.grade) is not None else asked
    )
    levels = [graded, asked]
    if roles.site and _controls_to_spare(data, (*graded, roles.site), complete):
        levels.insert(0, (*graded, roles.site))
    shared = choices.stated() | {"on": list(on) or None, "complete": list(complete)}
    for exact in dict.fromkeys(tuple(dict.fromkeys(level)) for level in levels):
        for tried in _CANDIDATES:
            yield MatchChoices.parse(shared | tried | {"exact": list(exact)})


def _complete(data: DataResult, choices: MatchChoices, key_covariates: tuple[str, ...]) -> tuple[str, ...]:
    """Filling cannot restore a score that decided who took part, so those without it are left out."""
    complete, treated = (
        data.dataset.roles.each_covariate(choices.complete, "complete"),
        data.dataset.units.treated,
    )
    for name in key_covariates:
        gaps = lacking(data, (*complete, name))
        if (
            gaps.sum() > lacking(data, complete).sum()
            and max(gaps[g].mean() for g in (treated, ~treated)) <= 0.5
        ):
            complete = (*complete, name)
    return complete


def _controls_to_spare(data: DataResult, exact: tuple[str, ...], complete: tuple[str, ...]) -> bool:
    strata, treated = strata_of(data, exact, complete), data.dataset.units.treated
    assert strata is not None
    pairs = np.minimum(np.bincount(strata, treated), np.bincount(strata, ~treated)).sum()
    return bool(pairs >= 0.9 * np.count_nonzero(treated & ~lacking(data, complete)))


def _describes_units(data: DataResult, name: str) -> bool:
    """Whether the column describes a unit, and does not merely label it or its school."""
    column = data.dataset.column(name)
    if is_numeric(column):
        return not looks_like_code(name, as_numbers(column))
    return column.nunique() <= _MOST_LEVELS and not names_groups(name)


class _Judge:
    def __init__(
        self,
        data: DataResult,
        on: tuple[str, ...],
        key_covariates: tuple[str, ...],
        complete: tuple[str, ...],
    ) -> None:
        treated, matrix = data.dataset.units.treated, design_matrix(data.dataset, on, "all")
        self.x, self.spread = matrix.x, matching.steady_sd(matrix.x, treated)
        self.is_key = np.array(
            [t.column in key_covariates and t.level != MISSING for t in matrix.terms], bool
        )
        self.eligible = np.count_nonzero(treated & ~lacking(data, complete))

    def trial(self, choices: dict[str, Any], match: matching.Match) -> Trial:
        gaps, chance = gaps_after(self.x, match, self.spread), chance_gap(match)
        pretest, largest = float(gaps[self.is_key].max(initial=0)), float(gaps.max(initial=0))
        kept = np.count_nonzero(match.matched & match.treated) / self.eligible
        verdict: Verdict = "close" if pretest <= np.clip(chance, CLOSE, FAIR) and largest <= FAIR else "fair"
        if pretest > max(FAIR, chance) or largest > max(FAIR, 3 * chance):
            verdict = "unbalanced"
        return Trial(choices, "drops_most" if kept < 0.5 else verdict, float(kept), pretest, largest)
