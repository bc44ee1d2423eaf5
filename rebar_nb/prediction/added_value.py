"""How much of an outcome's remaining variance some further columns explain."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from rebar_nb.support.arrays import Floats

_UNITS_PER_COLUMN = 4


@dataclass(frozen=True)
class Gain:
    share: float  # Beyond what chance would give.
    p: float


@dataclass(frozen=True, eq=False)
class Remainder:
    """What a linear model of the outcome leaves unexplained."""

    basis: Floats  # Orthonormal columns, which span the model's.
    residuals: Floats

    @classmethod
    def of(cls, y: Floats, x: Floats) -> "Remainder":
        """With more columns than the units can bear, those that go most closely with `y` are used."""
        x = _standardized(x)
        closest = np.argsort(-np.abs(x.T @ (y - y.mean())).round(9), kind="stable")
        x = x[:, closest[: len(y) // _UNITS_PER_COLUMN]]
        basis = linalg.orth(np.column_stack([np.ones(len(y)) / np.sqrt(len(y)), x]), rcond=1e-8)
        return cls(basis, y - basis @ (basis.T @ y))

    def gain(self, columns: Floats) -> Gain:
        """The adjusted partial R² of `columns`, with its F test."""
        columns = _standardized(columns)
        vectors, sizes, _ = linalg.svd(columns - self.basis @ (self.basis.T @ columns), full_matrices=False)
        added = vectors[:, sizes > 1e-6]
        total, spent = float(self.residuals @ self.residuals), added.shape[1]
        freedom = len(self.residuals) - self.basis.shape[1] - spent
        if not spent or freedom < 1 or total <= 0:
            return Gain(0.0, 1.0)
        left = max(1 - float(np.sum((added.T @ self.residuals) ** 2)) / total, 1e-12)
        f = (1 - left) / spent / (left / freedom)
        return Gain(1 - left * (freedom + spent) / freedom, float(special.fdtrc(spent, freedom, f)))


def _standardized(x: Floats) -> Floats:
    """Each column with mean 0 and length 1, or all zeros if it is constant."""
    centered = x - x.mean(axis=0)
    return np.where(
        np.ptp(x, axis=0) > 0, centered / np.maximum(np.linalg.norm(centered, axis=0), 1e-300), 0.0
    )
