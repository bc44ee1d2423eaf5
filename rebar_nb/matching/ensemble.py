"""The high-dimensional propensity score: a logistic lasso and a random forest, stacked.

No unit is scored by a fit that saw its treatment, or the forest would separate the groups.
"""

import numpy as np
from joblib import Parallel, delayed
from scipy.special import expit, logit

from rebar_nb.errors import RebarError
from rebar_nb.matching.spread import on_grid, row_blocks
from rebar_nb.support.arrays import Bools, Floats, Ints
from rebar_nb.support.progress import tick

FOLDS = 5
TREES = 120
LASSO_ROWS = 10_000  # the most rows of each group that the lasso is fitted to
TREE_ROWS = 3_000  # the same for one tree


def ensemble_scores(x: Floats, treated: Bools, seed: int, portable: bool = True) -> Floats:
    """Out-of-fold log odds of treatment, given every column of `x`.

    Unless `portable`, the lasso is in single precision, which differs between processors.
    """
    groups: list[Ints] = [np.flatnonzero(~treated), np.flatnonzero(treated)]
    if min(map(len, groups)) < FOLDS:
        raise RebarError(
            f"The `ensemble` score is cross-validated, which takes at least {FOLDS} treated units and "
            f'{FOLDS} controls. Use distance = "bayes_logit".'
        )
    z = _standardize(x)
    if z.shape[1] == 0:
        return np.full(len(z), logit(treated.mean()))
    rng = np.random.default_rng(seed)
    lasso = _lasso(z, treated, groups, rng, np.float64 if portable else np.float32)
    forest = _forest(z, treated, groups, rng)
    floor = 0.1 / len(z)
    mixes = (np.clip(w * lasso + (1 - w) * forest, floor, 1 - floor) for w in np.linspace(0, 1, 21))
    stacked = min(mixes, key=lambda p: -np.log(np.where(treated, p, 1 - p)).sum())
    # Identical units fall in different folds, which must not set them apart.
    kind = _identical_rows(z)
    scores = logit(np.bincount(kind, stacked) / np.bincount(kind))[kind]
    return on_grid(scores) if portable else scores


def _standardize(x: Floats) -> Floats:
    varies = x.max(axis=0) > x.min(axis=0)
    mean, blocks = x.mean(axis=0), list(row_blocks(*x.shape))
    sd = np.sqrt(sum(np.square(x[rows] - mean).sum(axis=0) for rows in blocks) / len(x))
    z = np.empty((len(x), varies.sum()), dtype=np.float32)
    for rows in blocks:
        z[rows] = (x[rows] - mean)[:, varies] / sd[varies] + 0.0  # adding zero turns -0.0 into 0.0
    return z


def _identical_rows(z: Floats) -> Ints:
    rows = z.view(np.dtype((np.void, z.shape[1] * z.itemsize))).ravel()
    return np.unique(rows, return_inverse=True)[1]


def _lasso(
    z: Floats, treated: Bools, groups: list[Ints], rng: np.random.Generator, precision: type = float
) -> Floats:
    """Out-of-fold probabilities, at the penalty with the least cross-validated log loss."""
    shuffled = [rng.permutation(group) for group in groups]
    fold = np.empty(len(z), dtype=int)
    fold[np.concatenate(shuffled)] = np.arange(len(z)) % FOLDS
    rows = np.concatenate([group[:LASSO_ROWS] for group in shuffled])
    sample, y = z[rows].astype(precision), treated[rows]
    training = fold[rows, None] != np.arange(FOLDS)
    # Sampling the groups at different rates shifts the log odds by a known constant.
    share = training[y].sum(axis=0) / training.sum(axis=0)
    shift = logit(treated.mean()) - logit(share)

    penalty = float(np.abs((y - y.mean()) @ sample).max()) / len(rows)
    path, fit = LassoPath(sample, y, training), np.zeros((z.shape[1] + 1, FOLDS))
    least, worse = np.inf, 0
    for done in range(20):
        tick("Fitting the propensity score", done, 40)
        coefficients = path.fit(penalty * 0.75**done)
        eta = (path.design @ coefficients)[~training]
        loss = np.logaddexp(0, np.where(y, -eta, eta)).mean()
        worse = worse + 1 if loss > least - 1e-5 else 0
        if loss < least:
            least, fit = loss, coefficients
        if worse == 3:
            break
    return expit((z @ fit[1:] + fit[0] + shift)[np.arange(len(z)), fold])


class LassoPath:
    """Logistic lassos on several subsets of the rows at once, by accelerated proximal gradient descent.

    One matrix product serves every fold, and each penalty starts from the last one's fit.
    """

    def __init__(self, z: Floats, y: Bools, training: Bools) -> None:
        self.design = np.column_stack([np.ones(len(z), dtype=z.dtype), z])
        self.y = y[:, None].astype(z.dtype)
        self.weights = (training / training.sum(axis=0)).astype(z.dtype)
        self.coefficients = np.zeros((self.design.shape[1], training.shape[1]), dtype=z.dtype)
        self.coefficients[0] = logit(y @ self.weights)
        self.step = 4.0

    def fit(self, penalty: float) -> Floats:
        """For each subset, the intercept and slopes with the least mean log loss + penalty · Σ|slope|."""
        beta = ahead = self.coefficients
        eta = eta_ahead = self.design @ beta
        momentum = 0
        for _ in range(300):
            tick("Fitting the propensity score")
            new, new_eta = self._advance(ahead, eta_ahead, penalty)
            move = new - ahead
            momentum = momentum + 1 if np.vdot(move, new - beta) > 0 else 0
            push = momentum / (momentum + 3)
            ahead, eta_ahead = new + push * (new - beta), new_eta + push * (new_eta - eta)
            beta, eta = new, new_eta
            if np.abs(move).max() < 0.005 * penalty * self.step:
                break
        self.coefficients = beta
        return beta

    def _advance(self, beta: Floats, eta: Floats, penalty: float) -> tuple[Floats, Floats]:
        """One shrunken gradient step, as long as the curvature along it allows."""
        p = expit(eta)
        gradient = self.design.T @ (self.weights * (p - self.y))
        self.step *= 1.1
        while True:
            new = beta - self.step * gradient
            new[1:] -= np.clip(new[1:], -self.step * penalty, self.step * penalty)
            new_eta = self.design @ new
            curvature = np.vdot(self.weights * (expit(new_eta) - p), new_eta - eta)
            if self.step * curvature <= np.vdot(new - beta, new - beta) + 1e-10:
                return new, new_eta
            self.step /= 2


def _forest(z: Floats, treated: Bools, groups: list[Ints], rng: np.random.Generator) -> Floats:
    """Out-of-bag probabilities. Each tree sees half of each group, and each unit is left out of many."""
    from sklearn.tree import DecisionTreeRegressor  # slow to import, and only this score needs it

    def grow(bags: list[Ints], seed: int) -> tuple[Ints, Floats]:
        rows = np.concatenate(bags)
        leaf = max(5, len(rows) // 200)
        tree = DecisionTreeRegressor(max_features="sqrt", min_samples_leaf=leaf, random_state=seed)
        tree.fit(z[rows], treated[rows].astype(float), check_input=False)
        return rows, tree.predict(z, check_input=False)

    sizes = [min(len(group) // 2, TREE_ROWS) for group in groups]
    total, votes = np.zeros(len(z)), np.zeros(len(z))
    with Parallel(n_jobs=-1 if len(z) > 5000 else 1, prefer="threads") as parallel:
        for done in range(0, TREES, 8):
            tick("Fitting the propensity score", TREES + done, 2 * TREES)
            jobs = []
            for _ in range(4):
                # Two trees on disjoint rows, so that no unit is in the bag of both.
                draws = [
                    rng.choice(g, (2, size), replace=False) for g, size in zip(groups, sizes, strict=True)
                ]
                jobs += [delayed(grow)([d[half] for d in draws], int(rng.integers(2**31))) for half in (0, 1)]
            for rows, prediction in parallel(jobs):
                prediction[rows] = 0
                total += prediction
                votes += 1
                votes[rows] -= 1
    return expit(logit(total / votes) + logit(treated.mean()) - np.log(sizes[1] / sizes[0]))
