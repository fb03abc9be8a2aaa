"""The length of a descent's steps."""

import math

import numpy as np

from zoclip._types import Array
from zoclip.optimize.auto._settings import Settings

# Beyond these multiples of the first length, arithmetic would underflow or overflow.
_SHORTEST, _LONGEST = 1e-100, 1e15


class StepLength:
    """Grows while steps agree with the path before them, and shrinks while they cancel it.

    This is the cumulative step-size adaptation of Hansen and Ostermeier (2001).
    """

    def __init__(self, length: float, d: int, settings: Settings) -> None:
        self.settings = settings
        self.length = length
        self.first = length
        # A fading sum of the steps.
        self.path = np.zeros(d)
        self.newton_share = 0.0
        self.steps = 0

    def update(self, step: Array, probes: int, newton: float) -> None:
        """Take a step of length about 1, and the length that would be best on a quadratic."""
        settings = self.settings
        self.steps += 1
        steps_per_gradient = len(step) / probes
        memory = self._memory(
            steps_per_gradient, np.divide(self.length, newton) / max(1, steps_per_gradient)
        )
        lean = settings.lean * math.exp(-self.steps / settings.lean_steps)
        agreement = float(step @ self.path) - lean
        change = settings.step_rate / memory * min(1, steps_per_gradient) * agreement
        self.path = (1 - 1 / memory) * (self.path + step)

        least, most = settings.step_change
        longest = max(settings.overshoot * newton, math.exp(least) * self.length)
        self.length = min(self.length * math.exp(max(least, min(change, most))), longest)
        self.length = max(_SHORTEST * self.first, min(self.length, _LONGEST * self.first))

    def _memory(self, steps_per_gradient: float, newton_share: float) -> float:
        """Return how many steps to remember: as many as it takes for overshooting to show."""
        settings = self.settings
        self.newton_share += settings.newton_rate * (min(1, newton_share) - self.newton_share)
        longest = settings.least_path + steps_per_gradient + self.steps / 2
        wanted = settings.newton_paths / self.newton_share if self.newton_share else longest
        return max(settings.least_path, min(wanted, longest))
