"""The measurements that every part of the method reads.

A probe is a pair at distance tau from the centre; a close pair, on its seed, at almost none.

- A probe's difference, f(x + u) - f(x - u), shows the slope.
- Its rise, the mean of its two values minus the close pair's, shows the curvature.
- A close pair's difference is the noise that sharing a seed does not cancel.
"""

import math

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._protocol import Pairs, median

# A close pair's distance from the centre, relative to the probe's.
_CLOSE = 1e-4


def orthogonal_directions(rng: np.random.Generator, count: int, d: int) -> Array:
    """Draw unit vectors, each uniform on the sphere and orthogonal to its neighbours."""
    q, r = np.linalg.qr(rng.standard_normal((math.ceil(count / d), d, min(count, d))))
    q *= np.sign(np.diagonal(r, axis1=1, axis2=2))[:, None, :]
    return q.transpose(0, 2, 1).reshape(-1, d)[:count]


def with_close_pairs(centre: Array, offsets: Array, samples: np.ndarray, close: int) -> Pairs:
    """Return the probes, and a close pair for each of the first `close` samples."""
    first = np.searchsorted(samples, np.arange(close))
    offsets = np.vstack([offsets, _CLOSE * offsets[first]])
    return Pairs(centre + offsets, centre - offsets, np.append(samples, samples[first]))


def standardize(plus: Array, minus: Array) -> tuple[Array, float]:
    """Return the differences in units of their median size, and that size."""
    differences = plus - minus
    # Samples on which the objective is locally constant, as a hinge often is, set no scale.
    typical = median(np.abs(differences[differences != 0]))
    scaled = differences / typical
    # A point that failed counts as typically worse than a partner that did not.
    failed = np.isnan(plus) * 1.0 - np.isnan(minus)
    return np.where(np.isnan(scaled), failed, scaled), typical if typical > 0 else math.inf


def beyond_chance(total: Array, squares: Array | float, z: Array | float = 2.5) -> np.ndarray:
    """Test whether a sum of vectors is longer than random signs would make it.

    `squares` is the sum of their squared lengths. The threshold is `z` standard deviations in the
    Wilson-Hilferty approximation of a chi-squared law.
    """
    variance = 2 / (9 * total.shape[-1])
    return (total**2).sum(axis=-1) > squares * (1 - variance + z * math.sqrt(variance)) ** 3
