"""The first evaluations of a run find a unit of length: one for all variables, then each one's."""

import math

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._box import Box
from zoclip.optimize._searches._protocol import Pairs, median
from zoclip.optimize.auto._lengths import LENGTHS, quantiles
from zoclip.optimize.auto._probes import orthogonal_directions

# The guess is probably near, and possibly very far. Most variables need no unit of their own.
_PRIOR = (3 + LENGTHS**2) ** -0.75
_AXIS_PRIOR = (LENGTHS >= 0) * (0.01 + np.exp(-2 * np.abs(LENGTHS)))
# Probes in a round, the most pairs for the common unit, and the budget that one variable needs.
_ROUND, _PATIENCE, _PAIRS_PER_AXIS = 6, 500, 25
# A probe is at most e**7 times as long as any before it, since far values may overflow.
_LEAP = 7
# A value this many times higher than the usual changes can only be a penalty.
_PENALTY = 1e3


class Units:
    """Probes on both sides of x, to find how far one can go before both sides are worse.

    That distance is `scale`, and f differs by about `change` there. Values above `ceiling` are
    penalties. The terrain is `level` if probes show only noise, and `dented` if it is not convex.
    """

    def __init__(self, x: Array, scale: Array, box: Box, paired: bool, pairs: int) -> None:
        self.x, self.scale, self.box, self.paired, self.pairs = x, scale, box, paired, pairs
        self.room = box.width * math.sqrt(len(x))
        self.ceiling, self.noise, self.change, self.used = math.inf, 0.0, 0.0, 0
        self.found = self.level = self.dented = False
        # Per probe: its variable (-1 for all), its log length, its seed, and its two values.
        self.variables, self.tried, self.seeds = np.empty((3, 0))
        self.values, self.changes, self.centres = np.empty((3, 0, 2))
        self.ends, self.stretch = np.empty((0, len(x))), np.zeros(len(x))

    def propose(self, rng: np.random.Generator) -> Pairs | None:
        """Return the next probes followed by pairs at x itself, or None when `scale` is final."""
        d = len(self.x)
        if not self.found and len(lengths := self._common_lengths(rng)):
            variables, directions = np.full(_ROUND, -1), orthogonal_directions(rng, _ROUND, d)
        elif waiting := self._axis_lengths(rng):
            variables, lengths = np.array(list(waiting)), np.array(list(waiting.values()))
            directions = np.where(variables[:, None] == np.arange(d), 1.0, 0.0)
        else:
            self.scale = self.scale * np.exp(self.stretch)
            return None
        offsets = np.minimum(np.exp(lengths)[:, None] * self.scale, self.room) * directions
        if not self.found:
            ends = np.hstack([self.x + offsets, self.x - offsets]).reshape(-1, d)
            self.ends = np.vstack([self.ends, ends])
        self.variables, self.tried = np.r_[self.variables, variables], np.r_[self.tried, lengths]
        self.samples = np.arange(len(lengths)) % math.ceil(len(lengths) / (8 if self.found else 3))
        self.seeds = np.r_[self.seeds, (self.used + self.samples) * self.paired]
        # Each seed needs its own value at x. Without seeds, those values also measure the noise.
        unshared = 1 + 3 * (self.used == 0) + (len(self.centres) < self.pairs / 60)
        centres = np.arange(self.samples.max() + 1 if self.paired else unshared)
        offsets = np.vstack([offsets, np.zeros((len(centres), d))])
        return Pairs(self.x + offsets, self.x - offsets, np.append(self.samples, centres))

    def observe(self, plus: Array, minus: Array) -> None:
        values = np.nan_to_num(np.column_stack([plus, minus]), nan=1e300)
        probes, centres = np.split(values, [len(self.samples)])
        self.centres, self.used = np.vstack([self.centres, centres]), self.used + len(plus)
        self.values = np.r_[self.values, probes - (centres[self.samples] if self.paired else 0)]
        usual = self.centres.mean(axis=1)[:, None] if self.paired else median(self.centres.ravel())
        self.changes = self.values - (0 if self.paired else usual)
        self.noise = median(np.abs(self.centres - usual).ravel())

    def way_out(self) -> Array | None:
        """Return a better place to measure from, if x is inside a plateau or beside a wall."""
        changes, tried = self.changes.ravel(), np.repeat(self.tried, 2)
        harmless = changes < 1.5 * self.noise
        if self.found or not harmless.any():
            return None
        if not self.noise and (lower := harmless & np.repeat(self._ties() >= 0.5, 2)).any():
            return self.box.fold(self.ends[np.where(lower, tried, np.inf).argmin()])
        furthest = np.where(harmless, tried, -np.inf).argmax()
        # A hinge falls little and rises without end, but a penalty outgrows every slope.
        sloped = self.paired * (-changes / np.exp(tried)).max() * np.exp(tried)
        penalized = changes > _PENALTY * np.maximum(10 * self.noise + abs(changes.min()), sloped)
        walled = (penalized & (tried <= tried[furthest])).any()
        return self.box.fold(self.ends[furthest]) if walled else None

    def _ties(self) -> Array:
        """Return the share of unchanged values on each probe's seed. A hinge has all or none."""
        return np.array([np.mean(self.changes[self.seeds == seed] == 0) for seed in self.seeds])

    def _common_lengths(self, rng: np.random.Generator) -> Array:
        """Return log lengths for probes in all variables at once, or none if the unit is found."""
        changes, top = self.changes, min(math.log((self.room / self.scale).max()), LENGTHS[-1])
        levels = (np.arange(_ROUND) + rng.random()) / _ROUND
        longest = min(top, self.tried.max(initial=-2) + _LEAP)
        affordable = self.used + 10 <= min(self.pairs / 2, _PATIENCE)
        if affordable and self.used and not changes.any():
            # On a plateau, try a few times the guess, every other size, and the whole box.
            near = min(top, 0) + 1.2 * np.tan(np.pi * (0.66 * levels - 0.17))
            span = (self.room / self.scale)[np.isfinite(self.room)].max(initial=0)
            across = (rng.random(_ROUND) < 0.5) & (span > 0)
            return np.minimum(np.where(across, np.log(span * rng.random(_ROUND)), near), longest)
        # Shared noise can tilt a probe so that one side is always better, so a slight bend counts.
        tilt, odds = (0.475, (0.05, 0.7)) if self.paired else (0, (0.1, 0.86))
        # A probe that a bound has mirrored is bent whatever f is.
        straight = (self.box.fold(self.ends) == self.ends).reshape(-1, 2 * len(self.x)).all(axis=1)
        bent = changes.min(axis=1) + straight * tilt * np.ptp(changes, axis=1) > 1.5 * self.noise
        too_long = bent | (straight & (changes.max(axis=1) < -3 * self.noise)) | (self.tried >= top)
        doubt = 0.1 * (500 / max(self.pairs, 500)) ** 1.5
        wanted = [doubt, 0.5, 1 - doubt, *(0.1 + 0.8 * levels)]
        low, unit, high, *lengths = quantiles(_PRIOR, self.tried, too_long, wanted, odds)
        unsure = high - low > 3.3 or len(self.tried) <= _ROUND
        if affordable and unsure and len(self.tried) < 40 + self.pairs / 100:
            return np.minimum(lengths, longest)
        self.found = True
        if self.used:
            # A tight box is a better hint than probes that show nothing.
            bar = 4 if high > 30 else 1.5 if top > 10 else 0
            furthest = changes[np.where(self._ties() < 1, self.tried, -np.inf).argsort()[-8:]]
            self.level = median(abs(furthest).ravel()) <= bar * self.noise
            # A plane is straight at every length, and a kink at x is bent at every length.
            self._adopt(0 if self.level or high > 30 or unit < -28 else unit, straight)
        return np.empty(0)

    def _adopt(self, unit: float, straight: np.ndarray) -> None:
        # The first slight bend comes well before the unit on a curve, and just after it on a hinge.
        near, sizes = np.abs(self.tried - unit).argsort()[:8], np.ptp(self.changes, axis=1)
        plane, slopes = abs(self.changes.sum(axis=1)) <= 1e-9 * sizes, sizes / np.exp(self.tried)
        # A slope far above those of every plane is a stair's edge, not a hinge.
        stepped = 0 < 20 * slopes[plane].max(initial=0) < np.sort(slopes[near])[-2]
        kinked = plane[near].sum() > 1 and not stepped
        unit += (-0.7 if kinked else 2) if self.paired and unit else 0
        self.scale = np.minimum(self.scale * math.exp(unit), self.room)
        nearest = self.changes[np.abs(self.tried - unit).argsort()[:8]]
        # A low quantile, because beside a wall most of these probes end in a penalty.
        self.change = max(4 * self.noise, np.quantile(np.abs(nearest).min(axis=1), 0.25))
        usual = median(self.centres.ravel())
        spread = self.change + median(np.abs(self.centres - usual).ravel())
        self.ceiling = usual + _PENALTY * spread if self.change else math.inf
        changes = self.changes[straight]
        dents = changes.mean(axis=1) < -0.05 * np.ptp(changes, axis=1) - 1e-3 * self.change
        # Ties mark a stair on a seed that has other values too, or far below the size of x.
        live = (self._ties() < 1) | (unit < -4 and self.x.any())
        stairs = live & ~self.changes.any(axis=1) & (self.tried > unit - 3)
        exact = self.paired and self.noise <= 1e-4 * self.change
        self.dented = bool(exact and dents.sum() + stairs.sum() > max(1, 0.1 * len(dents)))

    def _axis_lengths(self, rng: np.random.Generator) -> dict[int, float]:
        """Return a log length to try for each variable that may need a longer unit."""
        d, waiting = len(self.x), {}
        if self.level or self.dented or not 1 < d <= self.pairs / _PAIRS_PER_AXIS:
            return {}
        # A seed on which f ignores the variable, as a hinge often does, shows nothing.
        felt = np.sort(abs(self.changes))[:, int(self.paired)] > self.change
        shown = self.changes.any(axis=1) | (not self.paired)
        tops = np.minimum(np.log(self.box.width / 2 / self.scale), LENGTHS[-1])
        doubt = min(0.06, 4 * d / self.pairs)
        for i in np.flatnonzero(tops > 1.5).tolist():
            own = self.variables == i
            tried, verdicts = self.tried[own & shown], felt[own & shown]
            enough = verdicts | (tried >= tops[i])
            low, middle, high = quantiles(_AXIS_PRIOR, tried, enough, [doubt, 0.5, 1 - doubt])
            # A factor below 10 is left to the search, and so is a variable that f ignores.
            ignored = tops[i] > 10 and not verdicts[tried > middle - 2].any()
            self.stretch[i] = min(middle, tops[i]) - 0.7 if middle > 2.3 and not ignored else 0
            if high - low > 4 and own.sum() < 25:
                length = max(middle + rng.uniform(-0.5, 1), 2.5)
                waiting[i] = min(length, tops[i], tried.max(initial=0) + _LEAP)
        return waiting if self.used + 1.5 * len(waiting) < self.pairs / 3 else {}
