"""Evolution: a wide search on ranks alone, which dents, walls and wild noise do not mislead.

It is CMA-ES, with the matrix updated directly as in Beyer and Sendhoff (2017). The rates are those
of Hansen's "The CMA Evolution Strategy: A Tutorial", halved for a matrix that is not squared.
"""

import math

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._protocol import Pairs, median
from zoclip.optimize._searches._statistics import ranks
from zoclip.optimize.auto._task import Task
from zoclip.optimize.auto.parts._cloud import Cloud


class Evolution:
    """Samples a Gaussian cloud on one seed, and moves and reshapes it towards its best points.

    It gives way after `pairs`, unless the noise is wild or many of its points fail.
    """

    # That is left to the descent that follows.
    has_converged = False

    def __init__(self, task: Task, cloud: Cloud, pairs: float) -> None:
        self.task = task
        self.cloud = cloud
        self.pairs = pairs
        self.used = 0
        self.ties = 0
        self.skews: list[float] = []
        self.is_wild = False
        self.failing = 0.0
        self.level = task.level
        # Fading sums of the steps: a short one steers the size, and a long one the shape.
        self.path = np.zeros(task.d)
        self.trail = np.zeros(task.d)
        self.draws = np.empty((0, task.d))
        self.excursions = np.empty(0)

    @property
    def estimate(self) -> Array:
        return self.task.box.fold(self.cloud.centre)

    @property
    def gives_way(self) -> bool:
        settings = self.task.settings
        is_tiny = (self.cloud.spread < settings.least_spread * self.task.width).all()
        if is_tiny or self.ties > settings.tied_generations:
            return True
        is_at_wall = self.failing > settings.failing_share
        return self.used >= self.pairs and not (self.is_wild or is_at_wall)

    def propose(self, affordable: int, rng: np.random.Generator) -> Pairs | None:
        count = min(self._pairs_per_generation(), affordable)
        if count < 2 or self.gives_way:
            return None
        self.draws = rng.standard_normal((2 * count, self.task.d))
        points = self.cloud.centre + self.cloud.size * self.cloud.shaped(self.draws)
        outside = points - np.clip(points, self.task.box.low, self.task.box.high)
        self.excursions = np.linalg.norm(outside / self.cloud.spread, axis=1)
        return Pairs(points[:count], points[count:], np.zeros(count, np.intp))

    def observe(self, plus: Array, minus: Array) -> None:
        task, settings = self.task, self.task.settings
        values = np.append(plus, minus)
        values[values > self.level + settings.penalty * task.usual_change] = np.nan
        self.used += len(plus)
        self.failing += (np.isnan(values).mean() - self.failing) / settings.failing_memory
        if np.isnan(values).all():
            self.cloud.size /= 2
            return
        self.level = max(task.level, median(values))  # A baseline may drift upwards.
        # Beyond a bound lies a mirror image of f, in which the shape learnt so far would be wrong.
        scores = ranks(values) / len(values) + settings.excursion_cost * self.excursions
        merits = np.log((settings.elite * len(values) + 0.5) / ranks(scores))
        self.ties = self.ties + 1 if (merits == merits.max()).sum() > len(plus) else 0
        good, bad = np.maximum(merits, 0), np.maximum(-merits, 0)
        if good.any() and bad.any():
            self._adapt(good / good.sum(), bad / bad.sum())
        self._watch_the_noise(np.sort(values))

    def _pairs_per_generation(self) -> int:
        settings, d = self.task.settings, self.task.d
        if self.is_wild:
            count = self.task.pairs / settings.long_generations / (d + 1)
        else:
            count = self.pairs / settings.generations / (d + 1)
        usual = (4 + 3 * math.log(d)) / 2
        return math.ceil(max(usual, min(count, settings.most_parents * d)))

    def _watch_the_noise(self, ordered: Array) -> None:
        """Noise that multiplies f is skewed, and is as large at x0 as all that can be gained."""
        settings = self.task.settings
        least, low, middle, high = (ordered[int(q * len(ordered))] for q in settings.skew_quantiles)
        self.skews.append((high - middle) / (low - least) if low > least else 0)
        is_skewed = median(np.array(self.skews[len(self.skews) // 2 :])) > settings.wild_skew
        fall = self.task.level - middle
        self.is_wild = is_skewed and max(fall, 0) < settings.wild_fall * self.task.noise

    def _adapt(self, good: Array, bad: Array) -> None:
        """Move towards the draws with `good` weights, and shrink along those with `bad` ones."""
        cloud, d = self.cloud, self.task.d
        mass = 1 / float(good @ good)
        step = good @ self.draws
        cloud.centre = cloud.centre + cloud.size * cloud.shaped(step)

        fast = (mass + 2) / (d + mass + 5)
        damping = 1 + fast + 2 * max(0, math.sqrt((mass - 1) / (d + 1)) - 1)
        self.path = (1 - fast) * self.path + math.sqrt(fast * (2 - fast) * mass) * step
        cloud.size *= math.exp(min(1, fast / damping * float(self.path @ self.path / d - 1) / 2))

        slow = (4 + mass / d) / (d + 4 + 2 * mass / d)
        self.trail = (1 - slow) * self.trail + math.sqrt(slow * (2 - slow) * mass) * step
        rank_one = 1 / ((d + 1.3) ** 2 + mass)
        rank_many = min(0.5, (mass - 1.75 + 1 / mass) / ((d + 2) ** 2 + mass))
        weights = rank_many * (bad * d / (self.draws**2).sum(axis=1) - good)
        directions = np.vstack([self.draws, self.trail])
        cloud.shrink(np.append(weights, -rank_one), directions, np.full(d, rank_one))
        cloud.limit(self.task.reach(cloud.centre))
