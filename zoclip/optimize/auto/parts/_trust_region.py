"""The step that a quadratic recommends, within a ball and a box."""

import numpy as np

from zoclip._types import Array

# The first damping allows a step this many times too long, and each later one is twice as large.
_FIRST_EXCESS = 32


def bounded_step(
    gradient: Array, hessian: Array, to_z: Array, radius: float, low: Array, high: Array
) -> Array:
    """Return a step s between `low` and `high` for which z = to_z @ s is within the radius.

    The model g z + z H z / 2 is convex. It is damped until its minimum is near enough, as in the
    method of Levenberg and Marquardt.
    """
    damping = 0.0
    enough = float(np.linalg.norm(gradient)) / radius
    while True:
        damped = hessian + damping * np.eye(len(gradient))
        step = _minimum_in_box(to_z.T @ gradient, to_z.T @ damped @ to_z, low, high)
        length = float(np.linalg.norm(to_z @ step))
        if length <= radius or not damping < enough:
            return step * radius / max(length, radius)
        damping = max(2 * damping, enough / _FIRST_EXCESS)


def _minimum_in_box(gradient: Array, hessian: Array, low: Array, high: Array) -> Array:
    """Minimize, fix the variables that leave the box at their bounds, and minimize again."""
    step = np.zeros(len(gradient))
    is_free = np.ones(len(gradient), dtype=bool)
    while True:
        slope = gradient + hessian[:, ~is_free] @ step[~is_free]
        step[is_free] = -np.linalg.lstsq(hessian[is_free][:, is_free], slope[is_free], rcond=None)[
            0
        ]
        is_outside = (step < low) | (step > high)
        step = np.clip(step, low, high)
        is_free &= ~is_outside
        if not (is_outside.any() and is_free.any()):
            return step
