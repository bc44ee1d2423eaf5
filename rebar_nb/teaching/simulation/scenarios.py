"""The data-generating models of the paper's two simulation studies. The true effect is always zero."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit
from scipy.stats import ortho_group

from rebar_nb.support.arrays import Bools, Floats

UNITS = 400
COLUMNS = 600
KNOWN = 5  # The first columns, which the simulated researcher knows to be confounders.
TREATED = 50
SLOPE_RATE = 5


@dataclass(frozen=True)
class Scenario:
    """`kappa` is the confounding left after matching; `rho` is how correlated the columns are."""

    study: str
    kappa: float
    rho: float


SCENARIOS = {
    "main": tuple(Scenario("main", kappa, rho) for kappa in (0.0, 0.1, 0.5) for rho in (0.0, 0.004, 0.05)),
    "nonlinear": tuple(Scenario("nonlinear", kappa, rho) for kappa in (0.0, 0.5) for rho in (0.0, 0.05)),
}


@dataclass(frozen=True)
class SimulatedSample:
    """One run's data, and the seed for its folds, trees and permutations."""

    x: Floats
    treated: Bools
    y: Floats
    seed: int


def draw(scenario: Scenario, run: int, seed: int) -> SimulatedSample:
    """Covariates and slopes are fixed within a scenario; treatment and outcomes are new each run."""
    x = covariates(scenario.rho, seed)
    slopes = _generator(seed, "slopes", scenario.kappa).exponential(1 / SLOPE_RATE, COLUMNS - KNOWN)
    known, unknown = x[:, :KNOWN].sum(axis=1), x[:, KNOWN:] @ slopes
    signal, propensity = known + unknown, known + scenario.kappa * unknown
    random = _generator(seed, scenario.study, scenario.kappa, scenario.rho, run)
    noise = random.standard_normal(UNITS)
    if scenario.study == "main":
        treated = random.random(UNITS) < probabilities(propensity, TREATED)
        y = signal + noise
    else:
        treatable = np.argsort(propensity)[-2 * TREATED :]
        treated = np.isin(np.arange(UNITS), random.choice(treatable, TREATED, replace=False))
        signal[treatable] = signal.mean() - signal[treatable]
        y = -(signal + noise)
    return SimulatedSample(x, treated, y, int(random.integers(2**31)))


@lru_cache(maxsize=3)
def covariates(rho: float, seed: int) -> Floats:
    """Normal rows whose covariance has random axes and eigenvalues exp(−ρk), then standardized columns."""
    random = _generator(seed, "covariates", rho)
    spreads = np.exp(-rho * np.arange(1, COLUMNS + 1) / 2)
    x = (random.standard_normal((UNITS, COLUMNS)) * spreads) @ ortho_group.rvs(COLUMNS, random_state=random)
    x = (x - x.mean(axis=0)) / x.std(axis=0, ddof=1)
    x.flags.writeable = False
    return x


def probabilities(log_odds: Floats, expected: float) -> Floats:
    """Treatment probabilities, with the intercept that treats `expected` units on average."""
    reach = np.abs(log_odds).max() + 20
    return expit(log_odds + brentq(lambda shift: expit(log_odds + shift).sum() - expected, -reach, reach))


def _generator(seed: int, purpose: str, *numbers: float) -> np.random.Generator:
    return np.random.default_rng([seed, *purpose.encode(), *(round(1000 * number) for number in numbers)])
