"""A robust fit of a quadratic to probes, with tests of whether it is good enough."""

import math

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._protocol import median
from zoclip.optimize.auto._settings import Settings
from zoclip.optimize.auto.parts._probes import beyond_chance

# Residuals below this share of the values' spread are rounding.
_ROUNDING = 1e-10
# The least share of the rows that is counted as free, when there are barely enough of them.
_LEAST_FREEDOM = 0.1


def coefficients(d: int) -> int:
    return (d + 1) * (d + 2) // 2


def _halves(terms: Array) -> Array:
    """Stack the probes' half differences on their means, given terms by probe and by side."""
    return np.concatenate([terms[:, 0] / 2 - terms[:, 1] / 2, terms[:, 0] / 2 + terms[:, 1] / 2])


class Quadratic:
    """Iteratively reweighted least squares with Cauchy's weights, as in Holland and Welsch (1977).

    The probes' differences and their means are two groups of rows, each with its own scale. A
    misfit that is the same on both sides, as at the tip of a cone, then costs the gradient nothing.

    Attributes:
        gradient, hessian: At z = 0, in units of the values.
        slope_error, curvature_error: The standard error of a typical entry of each.
        misfit: The median error of the wider probes' differences.
    """

    def __init__(
        self, z: Array, values: Array, weights: Array, noise: float, settings: Settings
    ) -> None:
        """Fit `values[probe, side]` at `z[probe, side]`, with a weight for each probe."""
        count, _, d = z.shape
        self.z = z
        self.settings = settings
        rows, columns = np.triu_indices(d)
        squares = z[..., rows] * z[..., columns] * np.where(rows == columns, 0.5, 1)
        self.terms = _halves(np.concatenate([z, squares, np.ones((count, 2, 1))], axis=2))
        self.freedom = max(_LEAST_FREEDOM, 1 - self.terms.shape[1] / (2 * count))
        # Close pairs have no slope to fit, so they say nothing about how well it fits.
        lengths = np.linalg.norm(z[:, 0] - z[:, 1], axis=1)
        self.is_wide = lengths >= min(median(lengths), lengths.max() / 2)

        values = values - median(values.ravel())
        spread = median(np.abs(values[values != 0]))
        spread = spread if spread > 0 else 1.0
        # Without this floor, values that are mostly equal would make all the others outliers.
        self.least_scale = noise / 2 / spread + _ROUNDING
        is_shrunk = np.arange(self.terms.shape[1]) < d + len(rows)
        targets = _halves(np.clip(values / spread, -1 / _ROUNDING, 1 / _ROUNDING))
        fitted = spread * self._fit(targets, np.tile(weights, 2), is_shrunk)[is_shrunk]

        self.gradient = fitted[:d]
        self.hessian = np.zeros((d, d))
        self.hessian[rows, columns] = fitted[d:]
        self.hessian[columns, rows] = fitted[d:]
        errors = spread * np.sqrt(np.abs(np.diag(self.covariance)[is_shrunk]))
        self.slope_error = median(errors[:d])
        self.curvature_error = median(errors[d:])
        self.misfit = 2 * spread * self._scales()[0]

    def needs_cubic(self) -> bool:
        """Test the terms z |z|**2, which are how a lopsided function moves the fitted minimum.

        This is a score test: the residuals are compared with what the fit cannot explain of them.
        """
        cubics = _halves(self.z * (self.z**2).mean(axis=2, keepdims=True))
        cubics -= self.terms @ (self.covariance @ (self.terms.T @ (self.weights[:, None] * cubics)))
        scores = cubics * (self.weights * self.residuals)[:, None]
        squares = (scores**2).sum() / self.freedom**2
        return bool(beyond_chance(scores.sum(axis=0), squares, self.settings.cubic_z))

    def _fit(self, targets: Array, weights: Array, is_shrunk: np.ndarray) -> Array:
        self.residuals = targets
        for _ in range(self.settings.reweightings):
            scales = np.repeat(np.maximum(self._scales(), self.least_scale), len(self.z))
            self.weights = weights / (scales**2 + self.residuals**2)
            weighted = self.terms * np.sqrt(self.weights)[:, None]
            precision = weighted.T @ weighted
            # The second term keeps the system solvable when the rows leave a coefficient open.
            ridge = self.settings.prior_precision * is_shrunk + _ROUNDING / 100 * precision.max()
            precision += np.diag(ridge)
            fitted = np.linalg.solve(precision, (self.weights * targets) @ self.terms)
            self.residuals = targets - self.terms @ fitted
        self.covariance = np.linalg.inv(precision)
        return fitted

    def _scales(self) -> Array:
        """Return the typical residual of a half difference, and of a mean."""
        differences, means = np.abs(self.residuals).reshape(2, -1)
        typical = np.array([median(differences[self.is_wide]), median(means)])
        return typical / math.sqrt(self.freedom)
