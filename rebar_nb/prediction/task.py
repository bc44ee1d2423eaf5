"""What every learner is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from rebar_nb.prediction.scaling import Scaling
from rebar_nb.prediction.threads import spread
from rebar_nb.support.arrays import Bools, Floats, Ints

BLOCK_CELLS = 2_000_000


@dataclass(frozen=True)
class LearnerFit:
    """One learner's work. Rows are in the task's order."""

    prediction: Floats  # (n,), held out on training rows
    reliance: Callable[[], Floats]  # (p,) in any unit; a function, since it can be costly and unwanted
    settings: str


@dataclass(frozen=True)
class Task:
    """A prediction problem, reordered so that training rows come first and each fold is a slice of them."""

    x: Floats  # (n, p) as given, in the caller's order
    order: Ints  # the caller's position of each row
    y: Floats  # the training rows' outcomes
    folds: tuple[slice, ...]
    seed: int
    curved: bool = True  # Which booster; see `Behavior.curved_booster`.

    @classmethod
    def arrange(
        cls, x: Floats, train: Bools, y: Floats, folds: int, seed: int, curved: bool = True
    ) -> "Task":
        """Deal the training rows into folds at random."""
        shuffle = _generator(seed, "folds").permutation(len(y))
        order = np.concatenate([np.flatnonzero(train)[shuffle], np.flatnonzero(~train)])
        return cls(x, order, np.asarray(y, dtype=float)[shuffle], slices(len(y), folds), seed, curved)

    @property
    def rows(self) -> int:
        """The number of training rows."""
        return len(self.y)

    @property
    def columns(self) -> int:
        return self.x.shape[1]

    @property
    def rest(self) -> slice:
        """The rows to predict whose outcomes are unknown."""
        return slice(self.rows, len(self.order))

    @cached_property
    def z(self) -> Floats:
        """(n, p) predictors, fenced and standardized by the training rows."""
        scaling = Scaling.learn(self.x, self.order[: self.rows])
        z = np.empty(self.x.shape)

        def fill(block: slice) -> None:
            z[block] = scaling.apply(self.x[self.order[block]])

        list(spread("Scaling predictors", fill, self.blocks(len(z))))
        z -= z[: self.rows].mean(axis=0)
        return z

    @cached_property
    def gram(self) -> Floats:
        """The training rows' cross-products, shared by the linear learners."""
        z, total = self.z, np.zeros((self.columns, self.columns))
        for part in spread("Scaling predictors", lambda rows: z[rows].T @ z[rows], self.blocks(self.rows)):
            total += part
        return total

    @cached_property
    def target(self) -> Floats:
        """The outcome in standard units, which keeps solvers' tolerances meaningful."""
        return (self.y - self.y.mean()) / (self.y.std() or 1.0)

    def restore(self, predicted: Floats) -> Floats:
        """Standard units back to the outcome's, no further from its range than that range is wide."""
        low, high = self.y.min(), self.y.max()
        two_valued = np.all((self.y == low) | (self.y == high))
        room = 0 if two_valued else high - low
        return np.clip(self.y.mean() + self.y.std() * predicted, low - room, high + room)

    def blocks(self, rows: int) -> tuple[slice, ...]:
        """The first `rows` rows in pieces that are quick to work on."""
        return slices(rows, min(rows, 1 + rows * self.columns // BLOCK_CELLS))

    def without(self, fold: slice) -> Ints:
        """The training rows outside `fold`."""
        return np.r_[0 : fold.start, fold.stop : self.rows]

    def generator(self, purpose: str, index: int = 0) -> np.random.Generator:
        """A random stream that depends on the seed and its purpose, not on what else is fitted."""
        return _generator(self.seed, purpose, index)


def slices(length: int, parts: int) -> tuple[slice, ...]:
    """`range(length)` cut into nearly equal parts."""
    return tuple(slice(*ends) for ends in pairwise(length * part // parts for part in range(parts + 1)))


def _generator(seed: int, purpose: str, index: int = 0) -> np.random.Generator:
    return np.random.default_rng([seed % 2**64, index, *purpose.encode()])
