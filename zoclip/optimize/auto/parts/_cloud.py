"""Where a search samples. Each search hands its cloud to the next."""

import numpy as np

from zoclip._types import Array
from zoclip.optimize.auto._settings import Settings

# The largest relative change of the matrix in one step. Beyond it, the series below would fail.
_MOST_CHANGE = 0.5


class Cloud:
    """The points ``centre + size * matrix @ z``, for z with entries of about 1.

    In many dimensions the matrix is diagonal, and is kept as a vector.
    """

    def __init__(self, centre: Array, spread: Array, settings: Settings) -> None:
        self.centre = centre
        self.size = 1.0
        self.is_full = len(centre) <= settings.largest_matrix
        self.matrix = np.diag(spread) if self.is_full else spread.copy()
        # The length of each row of the matrix.
        self.stretch = spread.copy()

    @property
    def spread(self) -> Array:
        """The standard deviation of each variable."""
        return self.size * self.stretch

    def shaped(self, z: Array) -> Array:
        """Apply the matrix to a vector, or to each row."""
        return z @ self.matrix.T if self.is_full else z * self.matrix

    def shrink(self, weights: Array, directions: Array, axes: Array) -> None:
        """Shrink along each direction by its weight, and along each axis by `axes`."""
        if self.is_full:
            change = (directions.T * weights) @ directions + np.diag(axes)
            change /= max(1, float(np.linalg.norm(change)) / _MOST_CHANGE)
            # The matrix times exp(-change), to second order.
            self.matrix = self.matrix - self.matrix @ (change - change @ change / 2)
        else:
            change = np.clip(axes + weights @ directions**2, -_MOST_CHANGE, _MOST_CHANGE)
            self.matrix = self.matrix * np.exp(-change)

    def room(self, reach: Array) -> float:
        """Return the size at which the spreads equal their reach, in the geometric mean."""
        return float(np.exp(np.log(reach / self.stretch).mean()))

    def limit(self, reach: Array) -> None:
        """Cut each variable's spread down to its reach. One that f ignores would grow for ever."""
        stretch = np.linalg.norm(self.matrix.reshape(len(self.matrix), -1), axis=1)
        self.stretch = np.minimum(stretch, reach / self.size)
        self.matrix = (self.matrix.T * (self.stretch / stretch)).T
