"""Running measurements of the terrain under a descent, and whether it should give way."""

import math

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._protocol import median

# The skew of values that span decades, and of noise that grows with f. A log-normal's is 1.4.
_WILD, _GROWING = 2.6, 0.8
# Probes in a row with no difference, and the share of flat close pairs that marks a staircase.
_PLATEAU, _STAIRS = 120, 0.4


class Gauges:
    """Keeps `noise` and `rise`, which `_probes` defines, and the `skew` of the values."""

    def __init__(self, paired: bool, d: int) -> None:
        self.paired, self.d, self.used, self.ties = paired, d, 0, 0
        self.noises, self.rises, self.tau = np.empty(0), np.empty(0), 1.0
        self.noise = self.wildest = self.rise = self.skew = self.growth = self.stairs = 0.0

    @property
    def wild(self) -> bool:
        """Whether the noise spans decades or multiplies f, so that ranks serve better."""
        return (self.skew > _WILD or self.growth > _GROWING) and self.used > 100

    @property
    def stuck(self) -> bool:
        """Whether f is flat around x: on a plateau, on a stair, or at the limit of rounding."""
        return self.ties > _PLATEAU or (self.stairs > _STAIRS and self.used > 40 * self.d)

    def update(self, plus: Array, minus: Array, count: int, tau: float | None) -> None:
        """Take the values of `count` probes of radius `tau` (None for a check) and close pairs."""
        means, sizes, close = plus / 2 + minus / 2, np.abs(plus - minus), len(plus) - count
        self.used += len(plus)
        self.ties = 0 if sizes[:count].any() else self.ties + count
        self.noises = np.append(self.noises, sizes[count:])[-max(15, 4 * close) :]
        if self.used > len(plus):  # The first close pair may straddle a wall.
            self.wildest = np.fmax.reduce(sizes[count:], initial=self.wildest)
        # Noise in whole numbers often cancels exactly, and then only an upper quantile shows it.
        known = np.sort(self.noises[~np.isnan(self.noises)])
        self.noise = (median(known) or float(known[int(0.8 * len(known))])) if len(known) else 0.0
        # Such noise repeats its sizes, which tells it from a staircase.
        repeats = not self.paired and (np.diff(known) < 1e-9 * known[1:]).any()
        self.stairs += 0.1 * ((sizes[count] == 0 < sizes[0] and not repeats) - self.stairs)
        if tau is not None:
            centres = np.repeat(means[count:], min(2, self.d))
            probes = means[: len(centres)] if self.paired else median(means[:count])
            rises = np.append(self.rises * (tau / self.tau) ** 2, probes - centres)
            self.rises, self.tau = rises[-max(15, 4 * len(centres)) :], tau
            self.rise = float(np.fmax(median(self.rises), 0))
        if not self.paired:
            ordered = np.sort(np.append(plus[:count], minus[:count]))
            least, low, middle, high = (ordered[int(q * count)] for q in (0.1, 0.5, 1, 1.6))
            typical, rate = median(sizes[:count]), max(0.05, len(plus) / (self.used + 30))
            noisy = high > middle and low > least and 100 * self.noise > typical
            skew = min(max(math.log((high - middle) / (low - least)), -2), 5) if noisy else 0
            self.skew += rate * (skew - self.skew)
            # Added noise skews the probes only while they differ no more than close pairs do.
            self.growth += rate * (skew * (typical > 2 * self.noise) - self.growth)
