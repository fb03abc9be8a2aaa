"""One iteration: a normalized step along clipped differences, then an update of every control."""

import math

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._box import Box
from zoclip.optimize._searches._protocol import Pairs, median
from zoclip.optimize.auto import _probes
from zoclip.optimize.auto._average import Iterates
from zoclip.optimize.auto._controls import NARROW, ClipLevel, Radius, StepLength
from zoclip.optimize.auto._gauges import Gauges
from zoclip.optimize.auto._shape import Shape

# An unshared outlier loses weight beyond this many median differences.
_OUTLIER = 3


class Descent:
    """Lengths are in the method's own variables, which `shape` and `scale` map to the user's."""

    def __init__(self, x0: Array, scale: Array, box: Box, paired: bool, ceiling: float) -> None:
        self.d = d = len(x0)
        self.box, self.paired, self.ceiling, self.narrowest = box, paired, ceiling, 0.0
        # A probe this long moves a bounded variable by about a fifth of its range.
        self.room, self.first_tau = math.sqrt(d) * box.width / 5, 1.7 * d**0.25
        self.scale = np.minimum(scale, self.room / self.first_tau)
        self.margin = np.minimum(self.scale / math.sqrt(d), box.width / 5) / 4
        self.bounded, self.cut = np.isfinite([box.low, box.high]).any(), np.zeros(d, dtype=bool)
        self.x = self.x0 = box.inset(x0, 2 * self.margin)
        self.clip, self.step = ClipLevel(d, paired), StepLength(0.9, d)
        self.radius, self.shape = Radius(self.first_tau, d), Shape(d)
        self.gauges, self.iterates = Gauges(paired, d), Iterates(self.x)

    @property
    def estimate(self) -> Array:
        return self._inside(self.iterates.average())

    @property
    def finished(self) -> bool:
        return self.gauges.wild or self.gauges.stuck

    @property
    def travelled(self) -> float:
        return math.hypot(*((self.x - self.x0) / self.scale))

    def propose(self, affordable: int, rng: np.random.Generator) -> Pairs | None:
        """Return a batch of probes followed by close pairs, or None if that is too much."""
        # Batches grow like the root of the effort so far, and so does the number of steps.
        least = min(3 + 1.6 * math.sqrt(self.d), 2 + (self.gauges.used + affordable) / 20)
        count = 2 * int(max(least, 0.4 * math.sqrt(self.gauges.used)) / 2)
        close = max(1, round(count / 12))
        count = min(count, (affordable - close) // 2 * 2)
        if count < 2 * close:
            return None
        self.directions = _probes.orthogonal_directions(rng, count, self.d)
        tau = self.radius.tau * (NARROW if self.radius.narrow else 1)
        offsets = tau * self.scale * self.shape(self.directions)
        offsets *= self._shortening() if self.bounded else 1
        # Two probes on one seed can compare their rises, free of the shared noise.
        samples = np.arange(count) // min(2, self.d)
        plus, minus, samples = _probes.with_close_pairs(self.x, offsets, samples, close)
        return Pairs(self._inside(plus), self._inside(minus), samples)

    def observe(self, plus: Array, minus: Array) -> None:
        count, gauges, radius = len(self.directions), self.gauges, self.radius
        high = ~(np.array([plus, minus]) <= self.ceiling)
        if high[:, :count].all():
            return self._retreat()
        # A penalty is a failure. But if both ends of a pair are high, shared noise may be why.
        plus, minus = np.where(high & ~(high[::-1] & self.paired), np.nan, [plus, minus])
        gauges.update(plus, minus, count, None if radius.narrow else radius.tau)
        differences, typical = _probes.standardize(plus[:count], minus[:count])
        fitting = (self.room / self.scale / self.shape.stretch).min()
        widest = min(max(4 * self.first_tau, self.travelled), fitting)
        if not differences.any():
            if not self.paired or gauges.ties > 40:  # A hinge ties on many seeds at any radius.
                radius.tau = min(2 * radius.tau, widest)
            return
        if not self.paired:  # An outlier that no close pair has matched is a wall, not noise.
            walls = np.abs(differences) > max(8, 2 * gauges.wildest / typical)
            differences[walls] = np.sign(differences[walls])
        # Old evidence fades, because it was gathered at other points.
        keep = 1 - len(plus) / (gauges.used + 30)
        self.clip.update(differences, self.directions, keep)
        self._move(differences, gauges.rise / typical)
        if self.d > 1 and gauges.rise > 0 and not radius.narrow:
            self._reshape(plus[:count] / 2 + minus[:count] / 2)
        if radius.widened:
            radius.check(np.clip(differences, -1, 1), self.directions, keep)
        radius.update(gauges.noise / typical, max(self.narrowest, self.step.length), widest)

    def _move(self, differences: Array, rise: float) -> None:
        """Step, given the differences and the rise in units of the median difference."""
        count, d = len(differences), self.d
        # Scaled by a running spread: dividing by its own length would be a second, biased clip.
        weights = np.clip(differences, -self.clip.level, self.clip.level) / self.clip.spread
        if not (self.paired or self.clip.index):
            weights /= np.maximum(1, np.abs(differences) / _OUTLIER)
        step = -weights @ self.directions / math.sqrt(count)
        if not self.radius.narrow:
            # The curvature is 2 rise / tau**2, and about 0.7 of the differences escape clipping.
            gain = 2.8 * math.sqrt(min(count, d)) * rise / (d * self.clip.spread)
            self.step.note_curvature(gain * self.step.length / self.radius.tau)
        self.step.update(step, count)
        step *= self.step.length * math.sqrt(min(1, d / count))
        self.x = self.x + self.scale * self.shape(step)
        self.iterates.add(self.x, step, count)

    def _reshape(self, means: Array) -> None:
        usual = np.repeat(means[0::2] / 2 + means[1::2] / 2, 2) if self.paired else median(means)
        tau, rise = self.radius.tau, self.gauges.rise
        size = np.maximum(max(self.first_tau, tau) * self.scale, np.abs(self.x0))
        reach = np.minimum(30 * size, 1.5 * self.room) * ~self.cut
        longest = np.maximum(reach / (tau * self.scale), self.shape.stretch)
        noise = None if self.paired else self.gauges.noise / rise
        self.shape.update((means - usual) / rise, self.directions, noise, longest)

    def _retreat(self) -> None:
        """Every probe failed, so it or the last step has left the domain: go back and slow down."""
        del self.iterates.records[max(1, len(self.iterates.records) - 1) :]
        self.x = self.iterates.records[-1][0]
        self.step.length, self.radius.tau = self.step.length / 2, self.radius.tau / 2

    def _shortening(self) -> Array:
        """Keep probes off the mirrors that fold x into the box: they could hold x against one."""
        mirrors = Box(self.box.low - self.margin, self.box.high + self.margin)
        x, per_length = mirrors.fold(self.x), self.scale * self.shape.stretch / math.sqrt(self.d)
        clearance = np.minimum(x - mirrors.low, mirrors.high - x) / per_length
        shares = np.maximum(clearance / 2, 2 * self.step.length) / self.radius.tau
        self.cut = shares < 1
        return np.minimum(1, shares)

    def _inside(self, points: Array) -> Array:
        return self.box.fold_smoothly(points, self.margin) if self.bounded else points
