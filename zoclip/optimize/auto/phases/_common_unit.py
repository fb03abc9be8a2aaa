"""Scaling, first part: how far all the variables together must move to make a difference.

It is a probabilistic bisection. A length other than the guess is adopted only if probes beyond it
changed the value plainly, so the absence of evidence causes no leap.
"""

import math

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._box import Box
from zoclip.optimize._searches._protocol import Pairs, median
from zoclip.optimize.auto._settings import Settings
from zoclip.optimize.auto._task import Task
from zoclip.optimize.auto.parts._bisection import LENGTHS, Bisection
from zoclip.optimize.auto.parts._probes import orthogonal_directions
from zoclip.optimize.auto.parts._soundings import Soundings

# A number this small beside 1 is taken to be 0 up to rounding.
_ROUNDING = 1e-15
# A unit that would have to lie below this length is no unit: x0 is on a kink or a wall.
_SHORTEST = -28
# Probes leave out this share of each tail of the law. The power makes the prior Student's.
_TAIL, _PRIOR_POWER = 0.1, 0.75
# A rise below this share of the slope is rounding.
_PLANE = 1e-9


def guess(x0: Array, box: Box, settings: Settings) -> Array:
    """Guess each variable's size from x0. Bounds only cap it, so a generous one changes nothing."""
    sizes = np.ones(len(x0))
    is_known = np.abs(x0) > _ROUNDING
    if is_known.any():
        logs = np.log(np.abs(x0[is_known]))
        believed = 1 - settings.chance_variance / max(logs.var(), settings.chance_variance)
        sizes *= np.exp(logs.mean())
        sizes[is_known] *= np.exp(believed * (logs - logs.mean()))
    return np.minimum(sizes, settings.box_share * box.width)


def _is_plane(changes: Array) -> np.ndarray:
    return np.abs(changes.sum(axis=1)) <= _PLANE * np.ptp(changes, axis=1)


class CommonUnit:
    """Probes in all variables at once, for the length at which f stops looking like a plane."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.soundings = Soundings(task)
        # A probe this long can cross the box in every variable.
        self.room = task.box.width * math.sqrt(task.d)
        self.prior = (1 + (LENGTHS / task.settings.prior_scale) ** 2) ** -_PRIOR_POWER
        top = math.log((self.room / task.guess).max())
        self.bisection = Bisection(self.prior, top, task)
        # Of the probes so far, and of the latest round.
        self.changes = np.empty((0, 2))
        self.concave = 0
        self.asked = np.empty(0)
        self.is_mirrored = np.empty(0, dtype=bool)

    @property
    def is_found(self) -> bool:
        """Whether the probes from the length found on changed the value plainly."""
        plain = self.task.settings.plain * self.soundings.noise
        return self.bisection.median > _SHORTEST and self.bisection.is_confirmed(plain)

    @property
    def is_kinked(self) -> bool:
        """Whether f is exactly a plane along some probes of about the length found."""
        return bool(_is_plane(self._nearest()).sum() > 1)

    @property
    def is_stepped(self) -> bool:
        """Whether those planes are far gentler than the probes that leave them, as on a stair."""
        slopes = np.ptp(self.changes, axis=1) / np.exp(self.bisection.lengths)
        gentle = slopes[_is_plane(self.changes)].max(initial=0)
        steep = slopes[self.bisection.lengths < self.bisection.median + 1]
        return gentle > 0 and bool((steep > self.task.settings.stair * gentle).sum() > 1)

    @property
    def units(self) -> Array:
        if not self.is_found:
            return self.task.guess
        settings = self.task.settings
        if self.levels_off:
            factor = math.exp(self.bisection.quantiles(settings.level_quantile))
        else:
            # The first bend comes well before the minimum on a curve, but after it on a hinge.
            factor = settings.kinked_unit if self.is_kinked else self.task.policy.unit
            factor *= math.exp(self.bisection.median)
        return np.minimum(factor * self.task.guess, self.room)

    @property
    def change(self) -> float:
        """How much a step of about one unit changes the value."""
        # The smaller side, because the other may end in a penalty.
        change = median(np.abs(self._nearest()).min(axis=1)) if self.is_found else 0.0
        return max(change, self.task.settings.plain * self.soundings.noise)

    @property
    def levels_off(self) -> bool:
        """Whether much longer probes rise hardly more, and not far above the noise."""
        settings, noise = self.task.settings, self.soundings.noise
        near = max(median(np.abs(self._nearest().mean(axis=1))), noise)
        most = min(settings.level_growth * near, settings.level_noises * noise)
        # Bounds cut the checks short, whatever f does.
        return self.bisection.far_size < most and not self.is_mirrored.any()

    @property
    def best_length(self) -> float:
        """The length up to the guess at which a probe gained most, as a share of the guess."""
        lengths = self.bisection.lengths
        gains = np.where(lengths < 1, -self.changes.min(axis=1), 0)
        if not (gains > self.task.settings.plain * self.soundings.noise).any():
            return 0.0
        return min(1, math.exp(lengths[gains.argmax()]))

    def propose(self, affordable: int, rng: np.random.Generator) -> Pairs | None:
        task, settings = self.task, self.task.settings
        count = settings.round_probes
        # On a plateau there is nothing better to do than to go on probing.
        share = settings.scaling_share if self.soundings.has_varied else settings.plateau_share
        most = min(share * task.pairs, settings.scaling_pairs)
        left = min(affordable, most - self.soundings.used)
        levels = (np.arange(count) + rng.random()) / count
        lengths = self.bisection.quantiles(_TAIL + (1 - 2 * _TAIL) * levels)
        if self.soundings.used and not self.soundings.has_varied:
            # On a plateau a longer probe is no better than another, so half of them start afresh.
            lengths[::2] = Bisection(self.prior, self.bisection.top, task).quantiles(levels[::2])
        elif self._is_sure() or 2 * self.soundings.cost(count) > left:
            length = self._check_length()
            if length is None:
                return None
            count = settings.checks
            lengths = np.full(count, length)
        if self.soundings.cost(count) > left:
            return None
        self.asked = self.bisection.allowed(lengths)
        offsets = np.minimum(np.exp(self.asked)[:, None] * task.guess, self.room)
        offsets *= orthogonal_directions(rng, count, task.d)
        return self.soundings.lay_out(offsets)

    def observe(self, plus: Array, minus: Array) -> None:
        task, settings = self.task, self.task.settings
        changes, is_evidence = self.soundings.read(plus, minus)
        self.is_mirrored = self.soundings.is_mirrored
        felt = settings.felt * self.soundings.noise
        rises = changes.mean(axis=1)
        slight = felt + task.policy.bend * np.ptp(changes, axis=1) / 2
        is_bent = (np.abs(rises) > slight) & (np.abs(changes).min(axis=1) >= felt)
        # A probe that a bound has mirrored is always bent, so it must be worse on both sides.
        is_too_long = np.where(self.is_mirrored, changes.min(axis=1) > felt, is_bent)
        for i in np.flatnonzero(is_evidence):
            self.bisection.add(self.asked[i], abs(rises[i]), is_too_long[i])
        self.concave += int((is_bent & (rises < 0) & ~self.is_mirrored).sum())
        self.changes = np.vstack([self.changes, changes[is_evidence]])

    def _nearest(self) -> Array:
        """Return the changes of the probes whose lengths are nearest to the one found."""
        distances = np.abs(self.bisection.lengths - self.bisection.median)
        return self.changes[distances.argsort()[: self.task.settings.nearest_probes]]

    def _check_length(self) -> float | None:
        """Return the length of the next checks, or None if no more are needed."""
        bisection = self.bisection
        if not bisection.is_checked:
            return bisection.check_length
        # Noise can make f seem to level off, so that is checked again from farther out.
        farther = min(bisection.check_length + self.task.settings.check_beyond, bisection.top)
        return farther if self.levels_off and bisection.lengths[-1] < farther - 1 else None

    def _is_sure(self) -> bool:
        settings = self.task.settings
        span = self.bisection.span(self.task.doubt)
        probes = len(self.changes)
        is_narrow = probes > settings.round_probes and span < settings.bracket
        # Checks that felt nothing have refuted the length.
        is_refuted = self.bisection.far_size <= settings.felt * self.soundings.noise
        is_exhausted = self.changes.any(axis=1).sum() > settings.most_probes
        return (is_narrow and not is_refuted) or is_exhausted
