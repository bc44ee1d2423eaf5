"""Which guesses about a column's time matter. It reads values and no names, and only the remnant's."""

from collections.abc import Iterator, Sequence

import numpy as np

from rebar_nb.data.grades import likely_grade
from rebar_nb.data.matrix import design_matrix
from rebar_nb.prediction.added_value import Remainder
from rebar_nb.steps.data.guessed import FEWEST_TO_CHECK, guessed_columns, unconfirmed
from rebar_nb.steps.fit.result import FitResult, Model
from rebar_nb.steps.match.result import MatchResult
from rebar_nb.support.arrays import Floats, Ints
from rebar_nb.wording.messages import Caution

_MATTERS = 0.05  # Of the variance left. Real background explains under 2%, and a later test over a third.
_LEAST = 0.01  # The same, for a column that was set aside.
_CHANCE = 0.01
_MOST_UNITS = 5000


def unconfirmed_columns(result: FitResult) -> Iterator[Caution]:
    design = result.design
    given = [model.column for model in result.models.values() if model.column]
    guessed = guessed_columns(design.data, [*design.named, *given])
    if not guessed or design.least_remnant < FEWEST_TO_CHECK:  # The match has asked, then.
        return
    shares: dict[str, float] = {}
    for model in result.models.values():
        for name, share in _shares(design, model, guessed, given).items():
            shares[name] = max(share, shares.get(name, 0))
    if shares:
        ranked = sorted(shares, key=lambda name: -round(shares[name], 9))
        yield from unconfirmed(design.data, ranked, "to_the_model")
    elif design.choices.on is None:  # The match chose its own columns, and might have chosen these.
        set_aside = [name for name in guessed if name in design.data.dataset.roles.set_aside]
        yield from unconfirmed(design.data, set_aside, "to_the_match")


def _shares(
    design: MatchResult, model: Model, guessed: Sequence[str], given: Sequence[str]
) -> dict[str, float]:
    """The guessed columns that matter, with the share that each explains beyond the known earlier ones."""
    data = design.data
    units = np.flatnonzero(model.remnant)[:_MOST_UNITS]  # They are shuffled.
    known = [*data.predictors(*design.taken, *given), *design.on, likely_grade(data.dataset)]
    earlier = [_columns(design, name, units) for name in dict.fromkeys(known) if name and name not in guessed]
    remainder = Remainder.of(
        model.remnant_y[: len(units)], np.column_stack([np.empty((len(units), 0)), *earlier])
    )
    gains = {name: remainder.gain(_columns(design, name, units)) for name in guessed}
    return {
        name: gain.share
        for name, gain in gains.items()
        if gain.p < _CHANCE and gain.share >= _threshold(design, name)
    }


def _threshold(design: MatchResult, name: str) -> float:
    """A background trait that was set aside leaves a bias, though it explains little.

    Were the groups half an SD apart on it, a share of ‖q‖² would move the estimate by half its SE.
    """
    if name not in design.data.dataset.roles.set_aside:
        return _MATTERS
    return float(np.clip(np.sum(design.comparison.contrast**2), _LEAST, _MATTERS))


def _columns(design: MatchResult, name: str, units: Ints) -> Floats:
    return design_matrix(design.data.dataset, [name], "common").x[units]
