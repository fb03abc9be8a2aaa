"""Descent: normalized steps along clipped differences, as in the paper's ZO-clipped-SGD.

The paper fixes the clipping level, the step and the smoothing radius in advance. Here each is
steered by what is observed, and the cloud shrinks in the directions in which f curves most.
"""

import math

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._protocol import Pairs, median
from zoclip.optimize.auto._settings import Settings
from zoclip.optimize.auto._task import Task
from zoclip.optimize.auto.parts._cloud import Cloud
from zoclip.optimize.auto.parts._probes import (
    noise_of,
    orthogonal_directions,
    standardize,
    whole_step,
)
from zoclip.optimize.auto.parts._radius import Radius
from zoclip.optimize.auto.parts._step_length import StepLength


def first_batch(d: int, pairs: int, settings: Settings) -> float:
    """Return about how many probes the first batches have."""
    wanted = settings.least_batch + settings.batch_per_root_d * math.sqrt(d)
    return min(wanted, 2 + pairs / settings.least_steps)


class Descent:
    """Lengths are in the variables of the cloud, whose size follows the radius."""

    def __init__(self, task: Task, cloud: Cloud, radius_kept: float = 0.0) -> None:
        settings, d = task.settings, task.d
        self.task = task
        self.cloud = cloud
        unit = cloud.size * math.sqrt(d)
        self.margin = settings.margin * np.minimum(cloud.spread, task.reach(cloud.centre) / 2)
        # On a bound, the two points of a probe would be mirror images.
        cloud.centre = task.box.inset(task.box.fold(cloud.centre), 2 * self.margin)
        self.is_bounded = bool(np.isfinite([task.box.low, task.box.high]).any())

        self.clipping = task.policy.clipping(d)
        self.step = StepLength(settings.first_step * unit, d, settings)
        self.radius = Radius(settings.first_radius * d**0.25 * unit, d, settings)
        self.narrowest = radius_kept * self.radius.length
        self.previous = cloud.centre
        self._fit_the_cloud()

        self.used = 0
        self.ties = 0
        self.noise = 0.0
        # Of the latest close pairs: the sizes of their differences, and the curvature beside them.
        self.noises = np.empty(0)
        self.curvatures = np.empty(0)
        self.directions = np.empty((0, d))
        self.unused = np.empty((0, d))
        self.samples = np.empty(0, np.intp)

    @property
    def estimate(self) -> Array:
        return self._inside(self.cloud.centre)

    @property
    def has_converged(self) -> bool:
        """Whether f is flat around x: on a plateau, on a stair, or at the limit of rounding."""
        return self.ties > self.task.settings.tied_probes

    @property
    def gives_way(self) -> bool:
        """Whether noise has stalled the descent, and a regression can do better."""
        task = self.task
        is_stalled = self.radius.length > task.settings.stalled_radius * self.step.length
        is_lasting = self.noise > task.settings.fallen_noise * task.noise
        can_regress = task.policy.values_compare and task.affords_model
        return can_regress and is_stalled and self.radius.is_widened and is_lasting

    def propose(self, affordable: int, rng: np.random.Generator) -> Pairs | None:
        settings, d = self.task.settings, self.task.d
        count = self._batch_size()
        close = max(1, round(count / settings.probes_per_close_pair))
        count = min(count, (affordable - close) // 2 * 2)
        if count < 2 * close or self.has_converged or self.gives_way:
            return None
        self.directions = self._next_directions(count, rng)
        offsets = self.radius.present * self.cloud.shaped(self.directions)
        offsets *= self._shortening() if self.is_bounded else 1
        # Two probes on one seed can compare their rises, free of the shared noise.
        self.samples = np.arange(count) // min(2, d)
        beside = np.searchsorted(self.samples, np.arange(close))
        offsets = np.vstack([offsets, settings.closeness * offsets[beside]])
        plus = self._inside(self.cloud.centre + offsets)
        minus = self._inside(self.cloud.centre - offsets)
        return Pairs(plus, minus, np.append(self.samples, np.arange(close)))

    def observe(self, plus: Array, minus: Array) -> None:
        count = len(self.directions)
        self.used += len(plus)
        if np.isnan(plus[:count]).all() and np.isnan(minus[:count]).all():
            return self._retreat()
        differences, typical = standardize(plus[:count], minus[:count])
        self.ties = 0 if differences.any() else self.ties + count
        self.task.has_outliers |= bool(np.abs(differences).max() > self.task.settings.heavy_tail)
        # Old evidence fades, because it was gathered at other points.
        keep = 1 - len(plus) / (self.used + self.task.settings.prior_pairs)
        is_check = self.radius.is_checking
        self.radius.note(np.clip(differences, -1, 1), self.directions, keep)

        means = plus / 2 + minus / 2
        sizes = np.abs(plus - minus)
        if not is_check:
            self._note_curvature(means[:count], means[count:])
        rise = float(np.fmax(median(self.curvatures), 0)) * self.radius.length**2
        if differences.any():
            self._move(self.clipping.weigh(differences, self.directions, keep), rise / typical)
        if is_check:
            return
        if rise > 0:
            self._reshape(means[:count] / rise)
        self._steer_the_radius(sizes[:count], sizes[count:])

    def _batch_size(self) -> int:
        """Return an even number that grows like the root of the effort, as do the steps taken."""
        task, settings = self.task, self.task.settings
        least = first_batch(task.d, task.pairs, settings)
        return 2 * int(max(least, settings.batch_growth * math.sqrt(self.used)) / 2)

    def _next_directions(self, count: int, rng: np.random.Generator) -> Array:
        """Use up each orthogonal basis, so that no direction is probed twice before the others."""
        d = self.task.d
        missing = count - len(self.unused)
        if missing > 0:
            # A whole basis costs as much as a full matrix.
            drawn = math.ceil(missing / d) * d if self.cloud.is_full else missing
            self.unused = np.vstack([self.unused, orthogonal_directions(rng, drawn, d)])
        directions, self.unused = np.split(self.unused, [count])
        return directions

    def _latest(self, old: Array, new: Array) -> Array:
        return np.append(old, new)[-max(self.task.settings.noise_window, 4 * len(new)) :]

    def _note_curvature(self, means: Array, centres: Array) -> None:
        """Take the means of the probes, and of the close pairs on the first few samples."""
        probes = self.task.policy.baselines(means, self.samples, np.arange(len(centres)))
        rises = probes[: len(centres)] - centres
        self.curvatures = self._latest(self.curvatures, rises / self.radius.length**2)

    def _move(self, weights: Array, rise: float) -> None:
        """Step against the weighted directions. `rise` is in units of the median difference."""
        count, d = self.directions.shape
        step = -weights @ self.directions / math.sqrt(count)
        # On a quadratic, the minimum along a typical probe lies radius / (4 rise) away.
        newton = (
            self.radius.length / (4 * rise) * math.sqrt(min(count, d)) if rise > 0 else math.inf
        )
        self.step.update(step, count, newton * self.clipping.spread)
        step *= self.step.length * math.sqrt(min(1, d / count))
        self.previous = self.cloud.centre
        self.cloud.centre = self.previous + self.cloud.shaped(step)

    def _reshape(self, means: Array) -> None:
        """Shrink the cloud along probes that rose more than usual. `means` are in typical rises."""
        settings, policy = self.task.settings, self.task.policy
        count, d = self.directions.shape
        excess = np.nan_to_num(means - policy.baselines(means, self.samples, self.samples))
        typical = median(np.abs(excess))
        weights = np.clip(excess, -settings.excess_clip * typical, settings.excess_clip * typical)
        weights /= np.fmax(1, np.abs(excess) / (policy.excess_outlier * typical))
        weights = settings.shape_rate * (weights - weights.mean())
        # Twice these weights would correct each direction fully. They are damped where probes
        # repeat each other, and so that noise alone can distort the shape only so far.
        noisy = policy.shape_noise * d * np.square(typical)
        if not 0 < noisy < math.inf:
            return
        # The d scales of the axes need fewer samples than the d**2 / 2 entries of the rest.
        axes = (
            max(0, d / 4 - 1) / (1 + 2 * count / d) / (1 + noisy) * (weights @ self.directions**2)
        )
        self.cloud.shrink(weights / (1 + 2 * count / d**2 + noisy), self.directions, axes)

    def _steer_the_radius(self, sizes: Array, noises: Array) -> None:
        task = self.task
        self.noises = self._latest(self.noises, noises)
        quartile = float(np.sort(self.noises)[len(self.noises) // 4])
        most = max(task.settings.quartile_noise * quartile, whole_step(self.noises))
        self.noise = min(noise_of(self.noises), most)
        # Some seeds of a hinge loss tie at every radius, so there only a long run of ties counts.
        ties_count = task.policy.values_compare or self.ties > task.settings.tied_probes / 3
        difference = median(sizes if ties_count else sizes[sizes > 0])
        room = self.cloud.room(task.reach(self.cloud.centre))
        widest = task.settings.mean_reach * room * math.sqrt(task.d)
        self.radius.update(self.noise, difference, max(self.step.length, self.narrowest), widest)
        self._fit_the_cloud()

    def _fit_the_cloud(self) -> None:
        self.cloud.size = self.radius.length / math.sqrt(self.task.d)
        self.cloud.limit(self.task.reach(self.cloud.centre))

    def _retreat(self) -> None:
        """Every probe failed, so it or the last step has left the domain: go back and slow down."""
        self.cloud.centre = self.previous
        self.step.length /= 2
        self.radius.length /= 2

    def _shortening(self) -> Array:
        """Return a factor for each variable that keeps probes from being mirrored at a bound."""
        clearance = self.task.box.clearance(self.estimate) + self.margin
        shares = self.task.settings.clearance * clearance / self.cloud.spread
        return np.clip(shares, self.step.length / self.radius.length, 1)

    def _inside(self, points: Array) -> Array:
        return self.task.box.fold_smoothly(points, self.margin) if self.is_bounded else points
