"""Bounds. The methods move freely, and every point is mirrored into the box before use."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from zoclip._types import Array


@dataclass(frozen=True, eq=False)
class Box:
    """Lower and upper limits per coordinate, infinite where there is none."""

    low: Array
    high: Array

    @classmethod
    def around(cls, x0: Array, bounds: Any) -> "Box":
        """Read `bounds` in either of SciPy's forms, and check that they contain `x0`."""
        d = len(x0)
        try:
            if bounds is None:
                bounds = [(None, None)] * d
            if hasattr(bounds, "lb"):
                low, high = bounds.lb, bounds.ub
            elif len(bounds) != d:
                raise ValueError
            else:
                low = [-np.inf if limit is None else limit for limit, _ in bounds]
                high = [np.inf if limit is None else limit for _, limit in bounds]
            low, high = (np.broadcast_to(np.array(side, dtype=float), d) for side in (low, high))
        except (TypeError, ValueError):
            raise ValueError(
                f"bounds is {bounds!r}; give one (low, high) pair for each of the {d} entries of "
                "x0, with None for no limit, or a scipy.optimize.Bounds."
            ) from None
        for i in range(d):
            limits = f"bounds[{i}] is ({low[i]}, {high[i]})"
            if not low[i] <= high[i]:
                raise ValueError(f"{limits}; give two numbers, the lower one first.")
            if not low[i] <= x0[i] <= high[i]:
                raise ValueError(f"x0[{i}] is {x0[i]} but {limits}; start inside the bounds.")
        return cls(low, high)

    @property
    def width(self) -> Array:
        """The distance between the limits."""
        return self.high - self.low

    @np.errstate(invalid="ignore")
    def fold(self, points: Array) -> Array:
        """Reflect points off the walls until they are inside.

        Projection would make the objective flat outside the box. Reflection turns a minimum on a
        wall into an ordinary kink, which the methods can approach from both sides.
        """
        below, above = points < self.low, points > self.high
        if not (below.any() or above.any()):
            return points
        beyond = np.where(below, self.low - points, points - self.high) % (2 * self.width)
        depth = np.minimum(beyond, 2 * self.width - beyond)
        folded = np.where(below, self.low + depth, np.where(above, self.high - depth, points))
        return np.clip(folded, self.low, self.high)

    @np.errstate(invalid="ignore")
    def fold_smoothly(self, points: Array, margin: Array) -> Array:
        """Like `fold`, but turn on a parabola within `margin` of a wall.

        A minimum on a wall is then smooth, and is found far more precisely than a kink.
        """
        low, high = self.low - margin, self.high + margin
        points = Box(low, high).fold(points)
        near_low = self.low + (points - low) / 4 * ((points - low) / margin)
        near_high = self.high - (high - points) / 4 * ((high - points) / margin)
        points = np.where(points < self.low + margin, near_low, points)
        return np.where(points > self.high - margin, near_high, points)

    def clearance(self, x: Array) -> Array:
        """Return each variable's distance from its nearer limit."""
        return np.minimum(x - self.low, self.high - x)

    def inset(self, x: Array, margin: Array | float) -> Array:
        """Move `x` off the walls, where the two points of a pair would be mirror images."""
        margin = np.minimum(margin, self.width / 4)
        return np.clip(x, self.low + margin, self.high - margin)
