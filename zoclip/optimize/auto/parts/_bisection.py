"""A bisection that survives wrong answers, as in Horstein (1963)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from zoclip._types import Array
from zoclip.optimize._searches._protocol import median
from zoclip.optimize.auto._task import Task

# The lengths considered, as natural logarithms. They span the 16 digits of a float on each side.
LENGTHS = np.arange(-36, 36.1, 0.4)


class Bisection:
    """A law for the length from which probes are too long. No probe is longer than `top`."""

    def __init__(self, prior: Array, top: float, task: Task) -> None:
        self.settings = task.settings
        self.chances = task.policy.chances
        self.top = min(top, LENGTHS[-1])
        self.mass = prior / prior.sum()
        # Of each probe: its length, and how much it changed the value.
        self.lengths = np.empty(0)
        self.sizes = np.empty(0)

    def add(self, length: float, size: float, is_too_long: bool) -> None:
        """Apply Bayes's rule to the verdict on one probe."""
        least, most = self.chances
        beyond = 1 / (1 + np.exp(self.settings.verdict_slope * (LENGTHS - length)))
        chance = least + (most - least) * beyond
        self.mass = self.mass * (chance if is_too_long or length >= self.top else 1 - chance)
        self.mass /= self.mass.sum()
        self.lengths = np.append(self.lengths, length)
        self.sizes = np.append(self.sizes, size)

    def quantiles(self, levels: ArrayLike) -> Array:
        cumulative = np.cumsum(self.mass)
        return LENGTHS[np.searchsorted(cumulative / cumulative[-1], levels)]

    @property
    def median(self) -> float:
        return min(float(self.quantiles(0.5)), self.top)

    def span(self, doubt: float) -> float:
        """Return the width of the interval that leaves out this chance on each side."""
        return float(np.ptp(self.quantiles([doubt, 1 - doubt])))

    def allowed(self, lengths: ArrayLike) -> Array:
        """Shorten lengths that would leap too far beyond those already tried."""
        return np.minimum(lengths, min(self.top, self.lengths.max(initial=0) + self.settings.leap))

    @property
    def check_length(self) -> float:
        """A length well beyond the median, at which a few probes check the result."""
        return min(self.median + self.settings.check_beyond, self.top)

    @property
    def is_checked(self) -> bool:
        """Whether the latest probes were checks. Those that chose the median cannot test it."""
        latest = self.lengths[-self.settings.checks :]
        is_beyond = latest >= self.check_length - self.settings.check_beyond / 2
        return bool(is_beyond.sum() == self.settings.checks)

    @property
    def far_size(self) -> float:
        """The typical change in the checks, or NaN if there were none."""
        return median(self.sizes[-self.settings.checks :]) if self.is_checked else math.nan

    def is_confirmed(self, least: float) -> bool:
        """Whether the checks changed the value by more than `least`.

        A length above the guess must also have changed it several times more than much shorter
        probes did. Otherwise the values have stopped informing, as those of a bounded function do.
        """
        is_shorter = self.lengths < self.median - self.settings.check_beyond
        shorter = median(self.sizes[is_shorter]) if self.median > 0 and is_shorter.any() else 0
        return self.far_size > max(least, self.settings.growth * shorter)
