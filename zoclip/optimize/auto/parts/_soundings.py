"""Probes of many lengths around one point, and how each changed the value there."""

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._protocol import Pairs
from zoclip.optimize.auto._task import Task
from zoclip.optimize.auto.parts._probes import noise_of

# A failed evaluation counts as this value, which is worse than any and can still be added.
_FAILURE = 1e300


class Soundings:
    """Lays out probes around x0 in groups that share a seed and a close pair, and reads them."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.used = 0
        self.centres = np.empty((0, 2))
        self.has_varied = False
        # The point that has gained most on x0, and the two ends of each of the latest probes.
        self.best = task.x0
        self.gain = 0.0
        self.ends = np.empty((0, 2, task.d))
        self.groups = np.empty(0, np.intp)
        self.order = np.empty(0, np.intp)

    @property
    def noises(self) -> Array:
        return np.abs(self.centres[:, 0] - self.centres[:, 1])

    @property
    def noise(self) -> float:
        return noise_of(self.noises)

    @property
    def is_mirrored(self) -> np.ndarray:
        """Whether a bound has reflected each of the latest probes."""
        return (self.task.box.fold(self.ends) != self.ends).any(axis=(1, 2))

    def cost(self, probes: int) -> int:
        """Return the pairs that this many probes take."""
        return probes + len(range(0, probes, self.task.settings.group_probes))

    def lay_out(self, offsets: Array) -> Pairs:
        """Return the probes, with a pair at x0 amid each group so that a drift is felt least."""
        size = self.task.settings.group_probes
        self.ends = self.task.x0 + np.stack([offsets, -offsets], axis=1)
        places = np.arange(len(offsets))
        self.groups = places // size
        groups = np.unique(self.groups)
        self.order = np.argsort(np.append(places, size * groups + size // 2), kind="stable")
        offsets = np.vstack([offsets, np.zeros((len(groups), self.task.d))])[self.order]
        samples = np.append(self.groups, groups)[self.order]
        return Pairs(self.task.x0 + offsets, self.task.x0 - offsets, samples)

    def read(self, plus: Array, minus: Array) -> tuple[Array, np.ndarray]:
        """Return each probe's two changes from the value at x0, and whether they are evidence."""
        values = np.empty((len(plus), 2))
        values[self.order] = np.nan_to_num(np.column_stack([plus, minus]), nan=_FAILURE)
        probes, centres = np.split(values, [len(self.groups)])
        self.used += len(plus)
        self.centres = np.vstack([self.centres, centres])

        # Earlier values at x0 steady the baseline. They get a sample that no probe has.
        latest = self.centres[-max(len(centres), self.task.settings.baseline_pairs) :]
        samples = np.append(np.full(len(latest) - len(centres), len(centres)), range(len(centres)))
        baselines = self.task.policy.baselines(latest.ravel(), np.repeat(samples, 2), self.groups)
        changes = probes - baselines[:, None]
        self.has_varied |= bool(changes.any())
        if -changes.min() > self.gain:
            self.gain = float(-changes.min())
            self.best = self.task.box.fold(self.ends.reshape(-1, self.task.d)[changes.argmin()])
        # A seed on which nothing changes, as on many of a hinge loss, says nothing about lengths.
        is_live = np.bincount(self.groups, changes.any(axis=1))[self.groups] > 0
        return changes, is_live | self.task.policy.values_compare | (not self.has_varied)
