"""Conditioning: a change of variables under which the objective curves alike in all directions."""

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._protocol import median

# Above this dimension a full matrix costs more than a run can learn, and only axes are scaled.
_LARGEST_FULL = 200


class Shape:
    """A linear map of determinant near 1, which shrinks where probes rise more than usual."""

    def __init__(self, d: int) -> None:
        # `stretch` is how far a unit vector can move each of the user's variables.
        self.full, self.stretch = d <= _LARGEST_FULL, np.ones(d)
        self.matrix = np.eye(d) if self.full else np.ones(d)

    def __call__(self, vectors: Array) -> Array:
        """Map a vector, or each row, from the method's variables to the user's."""
        return vectors @ self.matrix.T if self.full else vectors * self.matrix

    def update(self, excess: Array, directions: Array, noise: float | None, longest: Array) -> None:
        """Take each rise's excess and the unshared noise, as shares of the typical rise."""
        count, d = directions.shape
        spread = 1.5 * median(np.abs(excess))
        if not 0 < spread < 1e100:
            return
        weights = np.clip(np.where(np.isnan(excess), 0, excess), -2 * spread, 2 * spread)
        noisy = d * spread**2
        if noise is not None:  # Then outliers are junk, and most of the spread may be real.
            weights /= np.fmax(1, np.abs(excess) / (4 * spread))
            noisy *= 0.15 + 0.5 * min(noise / spread, 1) ** 2
        weights = (weights - weights.mean()) / 2
        # These weights would correct each direction fully. They are damped where probes repeat
        # each other, and so that noise alone cannot distort the shape by more than a constant.
        # The d scales of the axes need fewer samples than the d**2 / 2 entries of the rest.
        axes = max(0, d / 4 - 1) / (1 + 2 * count / d) / (1 + noisy) * (weights @ directions**2)
        self.shrink(weights / (1 + 2 * count / d**2 + noisy), directions, axes, longest)

    def shrink(self, weights: Array, directions: Array, axes: Array, longest: Array) -> None:
        """Shrink along each direction by its weight, and along each axis by `axes`.

        No variable stays stretched past `longest`: one that f ignores would be stretched for ever.
        """
        if self.full:
            change = (directions.T * weights) @ directions + np.diag(axes)
            change /= max(1, 2 * float(np.linalg.norm(change)))
            matrix = self.matrix - self.matrix @ (change - change @ change / 2)
        else:
            matrix = self.matrix * np.exp(-np.clip(axes + weights @ directions**2, -0.5, 0.5))
        stretch = np.linalg.norm(matrix.reshape(len(matrix), -1), axis=1)
        self.stretch = np.minimum(stretch, longest)
        self.matrix = (matrix.T * (self.stretch / stretch)).T
