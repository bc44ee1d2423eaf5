"""The treatment coefficient of a weighted regression, with its leave-one-out (HC3) standard error."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from rebar_nb.effects.inference import PointEstimate
from rebar_nb.effects.sample import Sample, differences
from rebar_nb.support.arrays import Bools, Floats, Ints
from rebar_nb.support.progress import tick

# A column is redundant when the others leave less than this share of its length, as in R's `lm`.
COLLINEAR = 1e-7
# Nearer than this to leverage 1, the closed form divides rounding error by rounding error.
_PIVOTAL = 1e-6
_BLOCK = 2**20

CONFOUNDED = (
    "The adjustment cannot be told apart from treatment: its columns are too many for this sample, "
    "or together they reproduce who was treated. Match more units, or adjust for fewer columns."
)


@dataclass(frozen=True, eq=False)
class _Projection:
    """A regression in an orthonormal basis whose last vector is what the covariates leave of treatment."""

    basis: Floats  # (rows, rank)
    length: float  # of that last vector, before it was normalized

    def coefficient(self, y: Floats) -> Floats:
        return self.basis[:, -1] @ y / self.length


def fit_by_set(sample: Sample, y: Floats, covariates: Floats) -> list[PointEstimate]:
    """Regress each column of `y` on treatment, the covariates and set indicators, leaving out whole sets."""
    centered = sample.within(np.column_stack([covariates, sample.treated, y]), sample.weights)
    rows = centered * np.sqrt(sample.weights)[:, None]
    groups = [shape.members for shape in sample.shapes]
    estimates, se, _ = _jackknife(rows, y.shape[1], groups)
    if len(sample.sizes) == 1:
        return _fits(y, estimates, None, 0, "A standard error needs at least two matched sets.")
    return _fits(y, estimates, se, len(sample.sizes) - 1, _rests_on_one("matched set"))


def fit_by_unit(treated: Bools, weights: Floats, y: Floats, covariates: Floats) -> list[PointEstimate]:
    """Regress each column of `y` on treatment and the covariates alone, leaving out single units."""
    n = len(y)
    columns = np.column_stack([np.ones(n), about_median(covariates), treated, about_median(y)])
    rows = columns * np.sqrt(weights)[:, None]
    estimates, se, rank = _jackknife(rows, y.shape[1], [np.arange(n)[:, None]])
    if min(treated.sum(), n - treated.sum()) == 1:
        return _fits(y, estimates, None, 0, "A standard error needs at least two units in each group.")
    return _fits(y, estimates, se, n - rank, _rests_on_one("unit"))


def about_median(x: Floats) -> Floats:
    """Columns with no large offset to lose digits to. An outlier would drag a mean away from the rest."""
    return differences(x, np.median(x, axis=0)) if x.size else x


def independent_columns(x: Floats) -> tuple[Floats, Ints]:
    """An orthonormal basis of the columns of `x`, and the positions of columns that span it."""
    lengths = np.linalg.norm(x, axis=0)
    varying = np.flatnonzero(lengths)
    if not varying.size:
        return x[:, :0], varying
    q, r, order = linalg.qr(x[:, varying] / lengths[varying], mode="economic", pivoting=True)
    rank = np.count_nonzero(np.abs(np.diag(r)) > COLLINEAR)
    return q[:, :rank], varying[order[:rank]]


def _rests_on_one(what: str) -> str:
    return (
        f"There is no standard error, because without one {what} the adjustment cannot be told apart "
        "from treatment. Match more units, or adjust for fewer columns."
    )


def _fits(
    y: Floats, estimates: Floats | None, se: Floats | None, df: int, why_no_se: str
) -> list[PointEstimate]:
    if estimates is None:
        return [PointEstimate(None, problem=CONFOUNDED)] * y.shape[1]
    if se is None:
        return [PointEstimate(float(estimate), problem=why_no_se) for estimate in estimates]
    return [
        PointEstimate(float(estimate), float(error), df)
        for estimate, error in zip(estimates, se, strict=True)
    ]


def _jackknife(rows: Floats, outcomes: int, groups: list[Ints]) -> tuple[Floats | None, Floats | None, int]:
    """Estimates, standard errors and rank, from weighted rows of covariates, treatment and outcomes.

    Each entry of `groups` lists sets of one size, a row each.
    """
    fit = _project(rows[:, :-outcomes])
    if fit is None:
        return None, None, 0
    y, rank = rows[:, -outcomes:], fit.basis.shape[1]
    estimates = fit.coefficient(y)
    residuals = y - fit.basis @ (fit.basis.T @ y)
    squares = np.zeros(outcomes)
    pivotal: list[Ints] = []
    for members in _blocks(groups, rank):
        q = fit.basis[members]
        alone = _has_leverage_one(q)
        pivotal.extend(members[alone])
        squares += np.sum((_changes(q[~alone], residuals[members[~alone]]) / fit.length) ** 2, axis=0)
    for refitted in _refits(rows, outcomes, pivotal):
        if refitted is None:
            return estimates, None, rank
        squares += (refitted - estimates) ** 2
    return estimates, np.sqrt(squares), rank


def _project(x: Floats) -> _Projection | None:
    """None if treatment, the last column, adds nothing to the others."""
    basis, _ = independent_columns(x[:, :-1])
    left = x[:, -1]
    for _ in range(2):  # The second pass restores the orthogonality that cancellation costs the first.
        left = left - basis @ (basis.T @ left)
    length = float(np.linalg.norm(left))
    if length <= COLLINEAR * np.linalg.norm(x[:, -1]):
        return None
    return _Projection(np.column_stack([basis, left / length]), length)


def _blocks(groups: list[Ints], rank: int) -> Iterator[Ints]:
    done, total = 0, sum(members.size for members in groups)
    for members in groups:
        step = max(1, _BLOCK // (members.shape[1] * rank))
        for start in range(0, len(members), step):
            tick("Computing standard errors", done, total)
            yield members[start : start + step]
            done += members[start : start + step].size


def _gram(q: Floats) -> Floats:
    """The smaller of Q Qᵀ and Qᵀ Q for each set. They have the same nonzero eigenvalues."""
    return q @ q.mT if q.shape[1] <= q.shape[2] else q.mT @ q


def _has_leverage_one(q: Floats) -> Bools:
    """Which sets alone determine some coefficient. Leverages sum to the rank, so few need a second look."""
    suspect = np.sum(q**2, axis=(1, 2)) > 1 - _PIVOTAL
    if suspect.any():
        suspect[suspect] = np.linalg.eigvalsh(_gram(q[suspect]))[:, -1] > 1 - _PIVOTAL
    return suspect


def _changes(q: Floats, residuals: Floats) -> Floats:
    """What leaving out each set does to the last coefficient: (I − QᵀQ)⁻¹ Qᵀr, or Qᵀ (I − QQᵀ)⁻¹ r."""
    gram = _gram(q)
    rest = np.eye(gram.shape[1]) - gram
    if q.shape[1] <= q.shape[2]:
        return (q[:, None, :, -1] @ np.linalg.solve(rest, residuals))[:, 0]
    return np.linalg.solve(rest, q.mT @ residuals)[:, -1]


def _refits(rows: Floats, outcomes: int, pivotal: list[Ints]) -> Iterator[Floats | None]:
    """The estimates without each set of leverage 1, such as the only one that holds some category."""
    if not pivotal:
        return
    # A triangular factor has the same regression as the rows it stands for, however many they are.
    others = np.delete(rows, np.concatenate(pivotal), axis=0)
    parts = [np.linalg.qr(part, mode="r") for part in (others, *(rows[members] for members in pivotal))]
    for left_out in range(1, len(parts)):
        tick("Computing standard errors", left_out, len(parts))
        kept = np.vstack(parts[:left_out] + parts[left_out + 1 :])
        fit = _project(kept[:, :-outcomes])
        yield None if fit is None else fit.coefficient(kept[:, -outcomes:])
