"""The method: find units, run the search that suits the terrain, and keep what proves better."""

import math

import numpy as np
from numpy.random import Generator

from zoclip._types import Array
from zoclip.optimize._searches._box import Box
from zoclip.optimize._searches._protocol import Pairs
from zoclip.optimize.auto._descent import Descent
from zoclip.optimize.auto._lengths import guess
from zoclip.optimize.auto._survey import Survey
from zoclip.optimize.auto._units import Units
from zoclip.optimize.auto._verdict import accepts, strayed

# The most moves off a wall or plateau, and the share of a paired survey left to a descent.
_MOVES, _POLISH = 5, 0.35
_FLAT = "The objective is flat at every probe, near x0 and far from it; start where it varies."
_STAYED = "The search found nothing measurably better than x0, which is returned; noise may be why."


class Auto:
    """A `Search` that compares only lengths with lengths, and differences of f with each other."""

    def __init__(
        self, x0: Array, box: Box, scale: Array | None, pairs: int, paired: bool, rng: Generator
    ) -> None:
        self.x0, self.box, self.pairs, self.paired, self.rng = x0, box, pairs, paired, rng
        self.guess = guess(x0, box) if scale is None else scale
        self.units = Units(x0, self.guess, box, paired, pairs)
        self.search: Descent | Survey | None = None
        # `best` is `proven` once a search has run to its own end; later ones must then beat it.
        self.best, self.proven, self.comparing, self.flat = x0, False, False, False
        self.accepted: bool | None = None
        self.iterations = self.moves = self.surveys = self.for_polish = 0

    @property
    def estimate(self) -> Array:
        leading = not self.proven if self.accepted is None else self.accepted
        return self.search.estimate if self.search and leading else self.best

    @property
    def stayed(self) -> bool:
        return self.iterations > 0 and np.array_equal(self.estimate, self.x0)

    @property
    def note(self) -> str:
        return _FLAT if self.flat else _STAYED if self.stayed else ""

    def extend(self, pairs: int) -> None:
        self.pairs = pairs

    def propose(self, affordable: int) -> Pairs | None:
        if self.search is None:
            self.units.pairs = min(self.units.pairs, self.units.used + affordable)
            if pairs := self.units.propose(self.rng):
                return pairs
            self.flat = bool(self.units.used and not (self.moves or self.units.changes.any()))
            if self.flat:
                return None
            self.search = self._next_search(self.units.x, affordable)
        search = self.search
        # Pairs for the comparison with `best`, whose outcome is `accepted`.
        kept_back = min(self.pairs // (6 if strayed(search) else 30), 300)
        allowed = 0 if search.finished else affordable - kept_back - self.for_polish
        if pairs := search.propose(allowed, self.rng):
            self.comparing, self.accepted = False, None
            return pairs
        another = search.finished or self.for_polish
        count = min(affordable, max(min(kept_back, 30), 4) if another else 400)
        if self.accepted is None and count:
            self.comparing = True
            ends = np.tile(search.estimate, (count, 1)), np.tile(self.best, (count, 1))
            return Pairs(*ends, np.arange(count))
        if not (another and affordable):
            return None
        # Under wild noise a comparison tells little, so an unproven best is not the next start.
        self.best, start = self.estimate, self.estimate if self.proven else search.estimate
        self.proven |= search.finished and not (isinstance(search, Descent) and search.gauges.wild)
        self.search, self.accepted = self._next_search(start, affordable), None
        return self.propose(affordable)

    def observe(self, plus: Array, minus: Array) -> None:
        units, search = self.units, self.search
        if search is None:
            units.observe(plus, minus)
            if self.moves < _MOVES and (x := units.way_out()) is not None:
                self.units = Units(x, self.guess, self.box, self.paired, units.pairs)
                self.moves += 1
        elif self.comparing:
            self.accepted = accepts(search, plus, minus, must_win=self.proven or units.level)
        else:
            search.observe(plus, minus)
            self.iterations += 1

    def _next_search(self, x: Array, affordable: int) -> Descent | Survey:
        last, box, units = self.search, self.box, self.units
        polish, self.for_polish = self.for_polish, 0
        if last is None and not (units.level or units.dented):
            return Descent(x, units.scale, box, self.paired, units.ceiling)
        if polish and isinstance(last, Survey) and not last.finished:
            cloud = last.sigma * last.scale * last.shape.stretch
            descent = Descent(x, cloud, box, self.paired, units.ceiling)
            descent.narrowest = 0.3  # Narrower probes would see the dents again.
            return descent
        # The unit may be that of a ripple, so start no narrower than the guess, and vary it.
        wide = np.maximum(units.scale / math.sqrt(len(x)), self.guess) * 3 ** (self.surveys % 4) / 2
        self.surveys += 1
        self.for_polish = int(_POLISH * affordable) if self.paired and not self.proven else 0
        # Bounds that are not far wider than that say where to look.
        wide = np.where(box.width < 100 * wide, box.width / 8, wide)
        return Survey(x, wide, box, self.paired, affordable)
