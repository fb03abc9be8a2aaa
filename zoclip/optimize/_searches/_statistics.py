"""Intervals and tests that use only ranks, and so hold however heavy the tails are."""

import math

import numpy as np

from zoclip._types import Array

# The normal quantile of a one-sided test at about 1%. Seven signs that agree just pass it.
SIGNIFICANT = 2.3


def median_interval(values: Array) -> tuple[float, float]:
    """Return two of the values that enclose their law's median with probability 95% or more.

    The number of values below the median is binomial. Fewer than six give no finite interval.

    >>> median_interval(np.arange(1.0, 11.0))
    (2.0, 9.0)
    """
    ordered = np.sort(values[~np.isnan(values)])
    n, rank, ways = len(ordered), 0, 1
    while 40 * ways <= 2**n:
        rank += 1
        ways += math.comb(n, rank)
    return (float(ordered[rank - 1]), float(ordered[-rank])) if rank else (-math.inf, math.inf)


def signed_rank_score(differences: Array) -> float:
    """Return Wilcoxon's evidence that the differences are positive, in standard deviations."""
    kept = differences[(differences != 0) & ~np.isnan(differences)]
    order = ranks(np.abs(kept))
    return float(np.sign(kept) @ order / np.linalg.norm(order)) if len(kept) else 0.0


def rank_sum_score(higher: Array, lower: Array) -> float:
    """Return Mann and Whitney's evidence that the first sample lies above the second."""
    order = ranks(np.append(higher, lower))
    order -= order.mean()
    variance = len(higher) * len(lower) * np.mean(order**2) / (len(order) - 1)
    return float(order[: len(higher)].sum() / math.sqrt(variance)) if variance else 0.0


def ranks(values: Array) -> Array:
    """Return ranks from 1, with NaN last. Equal values share the mean of their ranks."""
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right") + 1) / 2
