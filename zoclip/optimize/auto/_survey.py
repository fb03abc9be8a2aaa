"""A wide search on ranks alone: an evolution strategy that adapts its covariance, like CMA-ES."""

import math

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._box import Box
from zoclip.optimize._searches._protocol import Pairs
from zoclip.optimize._searches._statistics import ranks
from zoclip.optimize.auto._average import Iterates
from zoclip.optimize.auto._shape import Shape

# Generations in a row whose better half ties, after which the cloud is on a plateau.
_TIES = 8


class Survey:
    """Samples a Gaussian cloud on one seed, and moves and reshapes it towards its best points."""

    def __init__(self, x: Array, scale: Array, box: Box, paired: bool, pairs: int) -> None:
        d = len(x)
        self.x, self.scale, self.box, self.paired = x, scale, box, paired
        # As large a cloud as leaves enough generations to learn its shape.
        self.count = int(max(4 + 1.5 * math.log(d), min(pairs / (12 * (d + 1)), 10 * d)))
        self.sigma, self.shape, self.iterates = 1.0, Shape(d), Iterates(x)
        self.path, self.trail, self.ties, self.finished = np.zeros(d), np.zeros(d), 0, False

    @property
    def estimate(self) -> Array:
        # On one seed the centre chases that seed's own minimum, so it is averaged over seeds.
        return self.box.fold(self.iterates.average() if self.paired else self.x)

    def propose(self, affordable: int, rng: np.random.Generator) -> Pairs | None:
        if affordable < self.count:
            return None
        self.draws = rng.standard_normal((2 * self.count, len(self.x)))
        points = self.x + self.sigma * self.scale * self.shape(self.draws)
        return Pairs(points[: self.count], points[self.count :], np.zeros(self.count, np.intp))

    def observe(self, plus: Array, minus: Array) -> None:
        values = np.append(plus, minus)
        merit = np.log((0.7 * self.count + 0.5) / ranks(values))
        self.ties = self.ties + 1 if (merit == merit.max()).sum() > self.count else 0
        self.sigma *= 0.5 if np.isnan(values).all() else 1
        if merit.max() > 0:
            good, bad = np.maximum(merit, 0), np.maximum(-merit, 0)
            self._adapt(good / good.sum(), bad / bad.sum(), self.draws)
        self.finished = self.ties > _TIES or not 1e-12 / max(self.shape.stretch) < self.sigma < 1e99

    def _adapt(self, good: Array, bad: Array, draws: Array) -> None:
        """Update the centre, shape and size, at the rates that are usual for CMA-ES."""
        d, mass, step = len(self.x), 1 / float(good @ good), good @ draws
        self.x = self.x + self.sigma * self.scale * self.shape(step)
        self.iterates.add(self.x, self.sigma * step, 1)

        fast, slow = (mass + 2) / (d + mass + 5), (4 + mass / d) / (d + 4 + 2 * mass / d)
        self.path = (1 - fast) * self.path + math.sqrt(fast * (2 - fast) * mass) * step
        self.trail = (1 - slow) * self.trail + math.sqrt(slow * (2 - slow) * mass) * step
        damping = 1 + fast + 2 * max(0, math.sqrt((mass - 1) / (d + 1)) - 1)
        self.sigma *= math.exp(min(1, fast / damping * float(self.path @ self.path / d - 1) / 2))

        one = 1 / ((d + 1.3) ** 2 + mass)
        many = min(0.5, (mass - 1.75 + 1 / mass) / ((d + 2) ** 2 + mass))
        weights = np.append(many * (bad * d / (draws**2).sum(axis=1) - good), -one)
        longest = np.minimum(self.box.width / 3 / self.scale, 1e6) / self.sigma
        self.shape.shrink(weights, np.vstack([draws, self.trail]), np.full(d, one), longest)
