"""What is believed about a length: a guess, then a bisection that survives wrong answers."""

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._box import Box

# The lengths considered, as natural logarithms of multiples of the guess.
LENGTHS = np.arange(-36, 36.1, 0.4)


def guess(x0: Array, box: Box) -> Array:
    """Guess each variable's size from x0. Bounds only cap it, so a generous one changes nothing."""
    known, sizes = np.abs(x0) > 1e-15, np.ones(len(x0))
    if known.any():
        logs = np.log(np.abs(x0[known]))
        sizes *= np.exp(logs.mean())
        # Entries of one size differ by chance too, so only a spread beyond that is believed.
        sizes[known] *= np.exp((1 - 2.5 / max(logs.var(), 2.5)) * (logs - logs.mean()))
    return np.minimum(sizes, box.width / 4)


def quantiles(
    prior: Array, tried: Array, too_long: Array, levels: list, odds: tuple = (0.1, 0.86)
) -> Array:
    """Return quantiles of the length from which probes are judged too long.

    `odds` are the chances of that verdict on a probe that is far too short, and far too long.
    """
    chance = odds[0] + (odds[1] - odds[0]) / (1 + np.exp(2.5 * (LENGTHS - tried[:, None])))
    logs = np.log(np.where(too_long[:, None], chance, 1 - chance)).sum(axis=0)
    mass = np.cumsum(prior * np.exp(logs - logs.max()))
    return LENGTHS[np.searchsorted(mass / mass[-1], levels)]
