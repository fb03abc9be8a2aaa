"""What `Optimizer` needs from a method: pairs of points to evaluate, and an answer."""

import math
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from zoclip._types import Array


class Pairs(NamedTuple):
    """The two points of each pair, one pair per row.

    `samples` numbers the draws of the noise from 0. Pairs with the same number get the same seed.
    """

    plus: Array
    minus: Array
    samples: NDArray[np.intp]


class Search(Protocol):
    """A method as seen from outside. A value that was NaN or infinite arrives as NaN.

    Attributes:
        iterations: The steps taken so far.
        note: What the result's message should add, if anything.
    """

    iterations: int

    @property
    def note(self) -> str: ...
    @property
    def estimate(self) -> Array: ...
    def propose(self, affordable: int) -> Pairs | None:
        """Return at most `affordable` pairs, or None to end the search."""

    def observe(self, plus: Array, minus: Array) -> None:
        """Take the values at the pairs last proposed."""


def median(values: Array) -> float:
    """Return the median of the values that are not NaN, or NaN if there are none."""
    # Several times faster than np.nanmedian on short arrays, and silent on empty ones.
    kept = np.sort(values[~np.isnan(values)])
    return (
        float(kept[len(kept) // 2] / 2 + kept[(len(kept) - 1) // 2] / 2) if len(kept) else math.nan
    )
