"""The measurements that the phases read.

A *probe* is a pair of points on opposite sides of a centre. A *close pair* is a probe so short that
the objective itself hardly changes.

- A probe's *difference*, f(x + u) - f(x - u), shows the slope.
- Its *rise*, the mean of its two values minus the value at the centre, shows the curvature.
- A close pair's difference is noise, and its mean is the value at the centre.
"""

import math

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._protocol import median


def orthogonal_directions(rng: np.random.Generator, count: int, d: int) -> Array:
    """Draw unit vectors, each uniform on the sphere and orthogonal to its neighbours."""
    q, r = np.linalg.qr(rng.standard_normal((math.ceil(count / d), d, min(count, d))))
    q *= np.sign(np.diagonal(r, axis1=1, axis2=2))[:, None, :]
    return q.transpose(0, 2, 1).reshape(-1, d)[:count]


def standardize(plus: Array, minus: Array) -> tuple[Array, float]:
    """Return the differences in units of their median size, and that size."""
    differences = plus - minus
    # Samples on which the objective is locally constant, as a hinge often is, set no scale.
    typical = median(np.abs(differences[differences != 0]))
    scaled = differences / typical
    # A point that failed counts as typically worse than a partner that did not.
    failed = np.isnan(plus) * 1.0 - np.isnan(minus)
    return np.where(np.isnan(scaled), failed, scaled), typical if typical > 0 else math.inf


def whole_step(sizes: Array) -> float:
    """Return the step of noise in whole numbers, or 0. It repeats, as a rare outlier does not."""
    known = np.sort(sizes[sizes > 0])
    return float(known[0]) if len(known) > 1 and math.isclose(known[0], known[1]) else 0.0


def noise_of(sizes: Array) -> float:
    """Return the median of the sizes of close pairs' differences, or 0 if none is known."""
    # Noise in whole numbers often cancels exactly, and then its median would hide it.
    return float(np.fmax(median(sizes), whole_step(sizes) / 2))


def beyond_chance(total: Array, squares: Array | float, z: Array | float) -> np.ndarray:
    """Test whether a sum of vectors is longer than random signs would make it.

    `squares` is the sum of their squared lengths. The threshold is `z` standard deviations in
    Wilson and Hilferty's approximation of a chi-squared law.
    """
    variance = 2 / (9 * total.shape[-1])
    return (total**2).sum(axis=-1) > squares * (1 - variance + z * math.sqrt(variance)) ** 3
