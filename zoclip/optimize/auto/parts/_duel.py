"""A paired comparison of two points, which stops as soon as it is clear."""

import math

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._protocol import Pairs, median
from zoclip.optimize._searches._statistics import ranks
from zoclip.optimize.auto._task import Task
from zoclip.optimize.auto.parts._probes import standardize


class Duel:
    """Asks whether `challenger` is better than `holder`, on at most `pairs` fresh pairs."""

    def __init__(self, task: Task, challenger: Array, holder: Array, pairs: int) -> None:
        self.task = task
        self.challenger = challenger
        self.holder = holder
        self.pairs = pairs
        self.values = np.empty((2, 0))

    @property
    def used(self) -> int:
        return self.values.shape[1]

    @property
    def z(self) -> float:
        """The evidence that the challenger is better, or -inf if its gain rests on skew."""
        gains = self._gains()
        clipped = np.clip(gains, -self.task.policy.duel_level, self.task.policy.duel_level)
        if not clipped.any() or self._rests_on_skew(gains):
            return -math.inf
        return float(clipped.sum() / np.linalg.norm(clipped))

    @property
    def is_exact(self) -> bool:
        """Whether every pair has had the same two values."""
        return bool(np.all(self.values == self.values[:, :1]))

    @property
    def is_clear(self) -> bool:
        return self.z > self.task.settings.clear_z

    def propose(self, affordable: int) -> Pairs | None:
        settings, used = self.task.settings, self.used
        count = min(max(settings.duel_pairs, used), self.pairs - used, affordable)
        if count < 1 or (used and self._is_over()):
            return None
        ends = np.tile(self.holder, (count, 1)), np.tile(self.challenger, (count, 1))
        return Pairs(*ends, np.arange(count))

    def observe(self, plus: Array, minus: Array) -> None:
        self.values = np.hstack([self.values, [plus, minus]])

    @property
    def _skew_allowance(self) -> float:
        # Without outliers, the pairs that were seen are a fair sample of the tail.
        return self.task.policy.skew_allowance * self.task.has_outliers

    def _gains(self) -> Array:
        gains, _ = standardize(*self.values)
        return gains[gains != 0]

    def _rests_on_skew(self, gains: Array) -> bool:
        """Whether losses too rare to have been seen may outweigh the mean gain."""
        settings = self.task.settings
        deviations = gains - median(gains)
        # A signed-rank test that stresses the far gains. It holds however heavy the tails are.
        weights = ranks(np.abs(deviations)) ** 3
        is_skewed = -np.sign(deviations) @ weights > settings.skew_z * np.linalg.norm(weights)
        excess = -np.quantile(deviations, [settings.tail, 1 - settings.tail]).sum()
        unseen = self._skew_allowance * excess / len(gains) ** settings.skew_decay
        # A search that clipping has misled runs away, so a far point needs more proof.
        unseen *= 1 + math.log(max(1, self.task.distances(self.challenger).max()))
        return bool(is_skewed and unseen > max(0, gains.mean()))

    def _is_over(self) -> bool:
        # Two equal points, or values that never change, leave nothing to learn.
        if self.is_exact or np.array_equal(self.challenger, self.holder):
            return True
        if not (self.is_clear and self._skew_allowance):
            return self.is_clear
        # A few pairs cannot show a long tail, so they must also agree closely.
        gains = self._gains()
        seen = self.used / self.task.settings.skew_pairs
        is_half_spent = seen > 1 and 2 * self.used >= self.pairs
        return bool(is_half_spent or seen * median(gains) > np.ptp(gains))
