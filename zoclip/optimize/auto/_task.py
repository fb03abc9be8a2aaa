"""What the phases know about a run, and what each of them offers."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._box import Box
from zoclip.optimize._searches._protocol import Pairs
from zoclip.optimize.auto._policies import NoisePolicy
from zoclip.optimize.auto._settings import Settings
from zoclip.optimize.auto.parts._quadratic import coefficients


@dataclass
class Task:
    """The problem, with its budget in `pairs`.

    Attributes:
        guess: Each variable's typical change, as x0 or the user suggests it.
        width: The same, once scaling has corrected it.
        levels_off: Whether f stops rising within a few widths of x0.
        has_outliers: Whether a descent has met heavy tails.
        level, noise: The value at x0 and its noise, if values from different seeds compare.
        usual_change: That noise, or the most that a probe has gained on x0.
    """

    x0: Array
    box: Box
    pairs: int
    policy: NoisePolicy
    settings: Settings
    guess: Array
    width: Array
    levels_off: bool = False
    has_outliers: bool = False
    level: float = math.inf
    noise: float = 0.0
    usual_change: float = math.inf

    @property
    def d(self) -> int:
        return len(self.x0)

    @property
    def affords_model(self) -> bool:
        """Whether the budget can pay for a quadratic, or for a covariance matrix."""
        needed = self.settings.pairs_per_coefficient * coefficients(self.d)
        return self.d <= self.settings.largest_model and self.pairs >= needed

    @property
    def doubt(self) -> float:
        """The chance, on each side, that a bisection may be wrong when it ends."""
        return min(self.settings.most_doubt, self.settings.doubt_pairs / self.pairs)

    def distances(self, x: Array) -> Array:
        """Return how far each variable has come, in its widths or its first sizes."""
        return np.abs(x - self.x0) / np.maximum(self.width, np.abs(self.x0))

    def reach(self, x: Array) -> Array:
        """Return the widest spread of each variable around x. It grows only as x moves."""
        settings = self.settings
        factor = settings.level_reach / math.sqrt(self.d) if self.levels_off else settings.reach
        travelled = min(factor, settings.travel_reach) * np.abs(x - self.x0)
        earned = np.maximum(factor * self.width, travelled)
        return np.minimum(earned, settings.box_share * self.box.width)


class Phase(Protocol):
    def propose(self, affordable: int, rng: np.random.Generator) -> Pairs | None:
        """Return at most `affordable` pairs, or None if the phase is done or needs more."""

    def observe(self, plus: Array, minus: Array) -> None:
        """Take the values at the pairs last proposed. A failed evaluation is NaN."""
