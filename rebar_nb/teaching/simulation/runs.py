"""One run: draw a sample, match it in each design, and compute every estimate."""

from dataclasses import dataclass
from typing import Any

from rebar_nb.effects import Allowances, Effect, corrected_effect, estimate_effects
from rebar_nb.errors import RebarError
from rebar_nb.matching import Match, Problem, Rules, ensemble_scores, logit_scores, match_units
from rebar_nb.prediction import INNER_FOLDS, cross_fit, fit_ensemble
from rebar_nb.prediction.ensemble import fit_learners, stack
from rebar_nb.prediction.learners import default_learners
from rebar_nb.prediction.task import Task
from rebar_nb.prediction.threads import one_blas_thread
from rebar_nb.support.arrays import Bools, Floats
from rebar_nb.teaching.simulation.scenarios import KNOWN, UNITS, Scenario, SimulatedSample, draw
from rebar_nb.terms import CROSSFIT

# The pair match gets the default folds. Fewer only blur the choice of penalty, and halve the lasso's time.
FOLDS = {"pair": 10, "nearest": 5, "cem": 5, "high_dimensional": 5}
PERMUTATIONS = 999
RECIPE = ("lasso", "forest")
DEFAULT = default_learners(UNITS)

_ALLOW = Allowances(studentized=True)

Row = dict[str, Any]


@dataclass(frozen=True)
class SimulatedEstimator:
    """A way to estimate the effect: its name in the output, the formula, and the learners it stacks."""

    name: str
    formula: str
    learners: tuple[str, ...] = ()


_MATCHING = SimulatedEstimator("matching", "matching")
_REBAR = SimulatedEstimator("rebar", "rebar", RECIPE)
_ADJUSTED = (
    SimulatedEstimator("matching_adjusted", "matching_adjusted"),
    SimulatedEstimator("rebar_adjusted", "rebar_adjusted", RECIPE),
)
_DEFAULTS = (
    SimulatedEstimator("rebar_default", "rebar", DEFAULT),
    SimulatedEstimator("calibrated_default", "calibrated", DEFAULT),
    SimulatedEstimator(CROSSFIT, CROSSFIT, DEFAULT),
)
DESIGNS: dict[str, dict[str, tuple[SimulatedEstimator, ...]]] = {
    "main": {
        "pair": (_MATCHING, _REBAR, *_DEFAULTS),
        "nearest": (_MATCHING, *_ADJUSTED),
        "cem": (_MATCHING, *_ADJUSTED),
        "high_dimensional": (_MATCHING, _REBAR),
    },
    "nonlinear": {
        "pair": (
            _MATCHING,
            SimulatedEstimator("rebar_lasso", "rebar", ("lasso",)),
            SimulatedEstimator("rebar_forest", "rebar", ("forest",)),
            *_DEFAULTS,
        ),
    },
}
MEASURES = ("estimate", "se", "ci_low", "ci_high", "cv_r2", "matched_treated", "remnant", "problem")


def run_once(scenario: Scenario, run: int, seed: int) -> list[Row]:
    """A row per design and estimator, in SDs of the outcome. A design that fails says why in `problem`."""
    rows = []
    with one_blas_thread():
        sample = draw(scenario, run, seed)
        for design, estimators in DESIGNS[scenario.study].items():
            try:
                results = _estimate(sample, _match(sample, design), estimators, FOLDS[design])
            except RebarError as error:
                results = [dict.fromkeys(MEASURES) | {"problem": str(error)}] * len(estimators)
            place = {"kappa": scenario.kappa, "rho": scenario.rho, "run": run, "design": design}
            rows += [
                place | {"estimator": estimator.name} | result
                for estimator, result in zip(estimators, results, strict=True)
            ]
    return rows


def _match(sample: SimulatedSample, design: str) -> Match:
    known = sample.x[:, :KNOWN]
    if design == "high_dimensional":
        score = ensemble_scores(sample.x, sample.treated, sample.seed)
    else:
        score = logit_scores(known, sample.treated, [f"x{column + 1}" for column in range(KNOWN)])
    if design == "cem":
        return match_units(Problem(sample.treated, score, covariates=known), Rules(method="cem", bins=5))
    method = "nearest" if design == "nearest" else "optimal"
    return match_units(Problem(sample.treated, score), Rules(method=method, controls=1))


def _estimate(
    sample: SimulatedSample, match: Match, estimators: tuple[SimulatedEstimator, ...], folds: int
) -> list[Row]:
    y = sample.y / sample.y.std(ddof=1)
    task = Task.arrange(sample.x, match.remnant, y[match.remnant], folds, sample.seed)
    # A learner's fit does not depend on its companions, so every stack shares it.
    fits, dropped = fit_learners(task, {name: name for one in estimators for name in one.learners})
    if dropped:
        raise RebarError("; ".join(f"{name}: {why}" for name, why in dropped.items()))
    rows = []
    for estimator in estimators:
        prediction: Floats | None = None
        r2 = None
        if estimator.learners:
            model = stack(task, {name: fits[name] for name in estimator.learners}, {}, importance=False)
            prediction, r2 = model.prediction, model.scores["ensemble"].r2
        adjust = sample.x[:, :KNOWN] if estimator in _ADJUSTED else None
        if estimator.formula == CROSSFIT:
            effect = _cross_fitted(sample, match, y)
        else:
            options: dict[str, Any] = {"permutations": PERMUTATIONS, "seed": sample.seed, "allow": _ALLOW}
            effect = estimate_effects(match, y, prediction, adjust, **options)[estimator.formula]
        counts = int((match.matched & sample.treated).sum()), task.rows
        values = (effect.estimate, effect.se, *effect.ci, r2, *counts, effect.problem)
        rows.append(dict(zip(MEASURES, values, strict=True)))
    return rows


def _cross_fitted(sample: SimulatedSample, match: Match, y: Floats) -> Effect:
    def learn(train: Bools) -> Floats:
        options: dict[str, Any] = {"folds": INNER_FOLDS, "seed": sample.seed, "importance": False}
        return fit_ensemble(sample.x, train, y[train], **options).prediction

    fitted = cross_fit(match, sample.x, y, learn)
    return corrected_effect(match, y, fitted.prediction, *fitted.correction(match), 0.95, _ALLOW)
