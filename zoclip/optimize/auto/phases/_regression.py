"""Regression: Newton steps on a quadratic that is fitted to all the probes near the centre.

It is the response-surface method of Box and Wilson (1951), in a trust region. A descent forgets a
probe after one step, whereas here each probe counts for as long as it is near.
"""

import math

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._protocol import Pairs, median
from zoclip.optimize.auto._task import Task
from zoclip.optimize.auto.parts._cloud import Cloud
from zoclip.optimize.auto.parts._probes import noise_of, orthogonal_directions
from zoclip.optimize.auto.parts._quadratic import Quadratic, coefficients
from zoclip.optimize.auto.parts._trust_region import bounded_step

# A probe's weight falls with this power of its distance, and it is dropped at this many windows.
_TAPER, _DROPPED = 8, 1.2


class Regression:
    """The cloud grows while the quadratic fits, to beat the noise, and shrinks when it fails."""

    def __init__(self, task: Task, cloud: Cloud, noises: Array) -> None:
        self.task = task
        self.cloud = cloud
        self.noises = noises
        # The archive, by probe and by side.
        self.points = np.empty((0, 2, task.d))
        self.values = np.empty((0, 2))
        self.close = 0
        self.fitted = 0
        self.cubics = 0
        # The centre before the latest step, and the value above which that step is taken back.
        self.previous = cloud.centre
        self.ceiling = math.inf

    @property
    def estimate(self) -> Array:
        return self.cloud.centre

    @property
    def has_converged(self) -> bool:
        # A quadratic's rise is the square of the spread, so rounding is met at the root.
        least = math.sqrt(self.task.settings.least_spread)
        return bool((self.cloud.spread < least * self.task.width).all())

    def propose(self, affordable: int, rng: np.random.Generator) -> Pairs | None:
        task, settings, cloud = self.task, self.task.settings, self.cloud
        least = max(task.d + 3, settings.coefficient_share * coefficients(task.d))
        count = max(least, settings.fitted_share * min(self.fitted, 2 * settings.archive))
        count = min(int(count), affordable)
        if count < 3 or self.has_converged:
            return None
        self.close = max(1, round(count / settings.close_every))
        distances = rng.uniform(*settings.distances, count)
        distances[-self.close :] *= settings.closeness
        z = math.sqrt(task.d) * distances[:, None] * orthogonal_directions(rng, count, task.d)
        offsets = cloud.size * cloud.shaped(z)
        # Near a bound a probe slides inwards, since a mirrored one would have no difference.
        offsets = np.clip(offsets, -task.box.width / 4, task.box.width / 4)
        middles = task.box.inset(cloud.centre, np.abs(offsets))
        points = task.box.fold(middles[:, None] + np.stack([offsets, -offsets], axis=1))
        self.points = np.concatenate([self.points, points])[-settings.archive :]
        return Pairs(points[:, 0], points[:, 1], np.arange(count))

    def observe(self, plus: Array, minus: Array) -> None:
        settings, cloud = self.task.settings, self.cloud
        batch = np.column_stack([plus, minus])
        probes, centres = np.split(batch, [-self.close])
        self.values = np.concatenate([self.values, batch])[-settings.archive :]
        self.noises = np.append(self.noises, np.ptp(centres, axis=1))[-settings.archive :]
        # One variable may be millions of times another, so each is first divided by its spread.
        to_z = np.linalg.pinv(cloud.matrix / cloud.stretch[:, None]).astype(float)
        is_setback = not np.fmin.reduce(centres, axis=None) <= self.ceiling
        model = None if is_setback else self._fit(to_z)
        if model is None:
            # The latest step, or most of the cloud, has met a wall or a blow-up.
            cloud.centre = self.previous
            cloud.size /= settings.cloud_change
            self.ceiling = math.inf
            return

        level = median(batch.ravel())
        scatter = max(median(np.abs(batch - level).ravel()), noise_of(self.noises))
        self.ceiling = level + settings.setback * scatter
        curvatures, axes = np.linalg.eigh(model.hessian)
        floor = settings.curvature_floor * model.curvature_error * math.sqrt(self.task.d)
        slopes = model.gradient @ axes
        # Where f shows neither a curvature nor a slope, a step would only wander.
        slopes *= (curvatures > floor) | (np.abs(slopes) > settings.slope_z * model.slope_error)
        moved = self._move(axes @ slopes, axes * np.maximum(curvatures, floor) @ axes.T, to_z)
        self._resize(
            model, median(probes.mean(axis=1)) - median(centres.ravel()), moved, len(batch)
        )
        self._reshape(np.maximum(np.abs(curvatures), floor), axes)

    def _fit(self, to_z: Array) -> Quadratic | None:
        """Return the fit to the probes near the centre, or None if too few of them have values."""
        settings, cloud, d = self.task.settings, self.cloud, self.task.d
        is_whole = ~np.isnan(self.values).any(axis=1)
        if is_whole.sum() < d + 2:
            return None
        z = (self.points[is_whole] - cloud.centre) / cloud.spread @ to_z.T
        distances = np.sqrt((z**2).mean(axis=(1, 2)))
        least = int(settings.least_pairs * coefficients(d)) + 2
        window = max(settings.window, np.sort(distances)[:least][-1] / _DROPPED)
        is_near = distances / _DROPPED <= window
        weights = 1 / (1 + (distances[is_near] / window) ** _TAPER)
        return Quadratic(
            z[is_near], self.values[is_whole][is_near], weights, noise_of(self.noises), settings
        )

    def _move(self, gradient: Array, hessian: Array, to_z: Array) -> float:
        """Take the model's step, and return its length in spreads per variable."""
        task, settings, cloud = self.task, self.task.settings, self.cloud
        low = (task.box.low - cloud.centre) / cloud.spread
        high = (task.box.high - cloud.centre) / cloud.spread
        step = bounded_step(gradient, hessian, to_z, settings.trust * math.sqrt(task.d), low, high)
        # Once the archive forgets, shorter steps keep what the forgotten probes have shown.
        step *= min(1, settings.archive / (self.fitted + 1))
        self.previous = cloud.centre
        cloud.centre = np.clip(cloud.centre + cloud.spread * step, task.box.low, task.box.high)
        return float(np.linalg.norm(to_z @ step)) / math.sqrt(task.d)

    def _resize(self, model: Quadratic, rise: float, moved: float, pairs: int) -> None:
        """Judge the model by its errors, by the batch's median `rise`, and by the cubic test."""
        settings, cloud = self.task.settings, self.cloud
        noise = noise_of(self.noises)
        # Where f has levelled off, wider probes rise no further, and the fitted curvature is small.
        explained = np.trace(model.hessian) / 2 * np.mean(settings.distances) ** 2
        is_level = rise > noise and explained < settings.explained_rise * rise
        if is_level or not model.misfit < settings.misfit * noise:
            cloud.size *= np.clip(settings.spread_per_step * moved, 1 / settings.cloud_change, 1)
            return
        self.fitted += pairs
        if moved < settings.trust / 2 and model.needs_cubic():
            self.cubics += moved < settings.settled_step
            cloud.size /= settings.cloud_change
        else:
            # Each reversal slows the growth, so that the size settles.
            cloud.size *= settings.cloud_change ** (1 / (1 + self.cubics))

    def _reshape(self, curvatures: Array, axes: Array) -> None:
        settings, cloud = self.task.settings, self.cloud
        logs = -settings.curvature_power * np.log(curvatures)
        most = math.log(settings.cloud_change)
        factors = np.exp(np.clip(logs - logs.mean(), -most, most))
        cloud.matrix = cloud.matrix @ (axes * factors) @ axes.T
        reach = self.task.reach(cloud.centre)
        cloud.size = min(cloud.size, settings.mean_reach * cloud.room(reach))
        # Probes that a bound pushes far from the centre would say little about the centre.
        clearance = self.task.box.clearance(cloud.centre)
        cloud.limit(np.clip(clearance, settings.spread_at_bound * reach, reach))
