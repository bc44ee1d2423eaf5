"""The spread of covariates within the two groups, and the helpers that keep its arithmetic small."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rebar_nb.support.arrays import Bools, Floats

_BLOCK_CELLS = 1 << 19


def row_blocks(rows: int, columns: int) -> Iterator[slice]:
    """Slices of a few megabytes each, so that no temporary is as large as the data."""
    step = max(_BLOCK_CELLS // max(columns, 1), 256)
    return (slice(start, start + step) for start in range(0, rows, step))


def combine(x: Floats, coefficients: Floats) -> Floats:
    """`x @ coefficients`, but equal rows give equal bits, which BLAS does not promise."""
    result = np.zeros((len(x), *coefficients.shape[1:]))
    for rows in row_blocks(*x.shape):
        for column, coefficient in zip(x[rows].T, coefficients, strict=True):
            result[rows] += np.multiply.outer(column, coefficient)
    return result


def pooled_sd(x: Floats, treated: Bools) -> Any:
    """The two-group SD: a float for `x` of shape (n,), and one per column for (n, p)."""
    x = np.asarray(x)
    table = x[:, None] if x.ndim == 1 else x
    squares = np.zeros(table.shape[1])
    for block in _deviations(table, treated):
        squares += np.einsum("ij,ij->j", block, block)
    sd = np.sqrt(squares / max(len(x) - 2, 1))
    return float(sd[0]) if x.ndim == 1 else sd


def whiten(x: Floats, treated: Bools, canonical: bool = True) -> Floats:
    """Coordinates in which Euclidean distance is Mahalanobis distance under the pooled covariance.

    Directions that do not vary within the groups, such as constant or repeated columns, are left out.
    The `canonical` axes do not depend on the signs and directions that LAPACK gives eigenvectors.
    """
    sd = pooled_sd(x, treated)
    x = x[:, sd > 0]
    x = (x - x.mean(axis=0)) / sd[sd > 0]
    correlation = np.zeros((x.shape[1], x.shape[1]))
    for block in _deviations(x, treated):
        correlation += block.T @ block / max(len(x) - 2, 1)
    root = inverse_root(correlation)
    return combine(x, root @ (root / np.linalg.norm(root, axis=0)).T if canonical else root)


def on_grid(values: Floats) -> Floats:
    """To about a millionth. That drops what differs between processors, and makes sums of squares exact."""
    return np.ldexp(np.rint(np.ldexp(values, 20)), -20)


def inverse_root(correlation: Floats) -> Floats:
    """W of shape (p, rank) for which W Wᵀ is the pseudo-inverse of a correlation matrix."""
    values, vectors = np.linalg.eigh(correlation)
    real = values > 1e-12 * values.max(initial=0.0)
    return vectors[:, real] / np.sqrt(values[real])


def _deviations(x: Floats, treated: Bools) -> Iterator[Floats]:
    """Blocks of rows less their group's mean. A column constant in a group gives exact zeros."""
    for group in (np.flatnonzero(treated), np.flatnonzero(~treated)):
        if len(group) == 0:
            continue
        origin = x[group[0]].astype(float)
        blocks = [group[rows] for rows in row_blocks(len(group), x.shape[1])]
        mean = sum((x[rows] - origin).sum(axis=0) for rows in blocks) / len(group)
        for rows in blocks:
            yield x[rows] - origin - mean


def wild_values(values: Floats) -> Bools:
    """The one or few values, such as 5030 typed for 50.3, that make up most of a column's variance."""
    none = np.zeros(len(values), dtype=bool)
    squares = (values - values.mean()) ** 2
    most = max(2, len(values) // 200)
    if len(values) < 20 or 2 * most * squares.max() <= squares.sum():
        return none
    low, middle, high = np.quantile(values, [0.05, 0.5, 0.95], method="nearest")
    wild = np.abs(values - middle) > 10 * (high - low)
    few = high > low and wild.sum() <= most and 2 * squares[wild].sum() > squares.sum()
    return wild if few else none


def steady_sd(x: Floats, treated: Bools) -> Floats:
    """Each column's pooled SD without its wild values, which would make any gap look small."""
    sd = np.array(pooled_sd(x, treated))
    for column, values in enumerate(x.T):
        if (wild := wild_values(values)).any() and 0 < treated[~wild].sum() < (~wild).sum():
            sd[column] = pooled_sd(values[~wild], treated[~wild])
    return sd
