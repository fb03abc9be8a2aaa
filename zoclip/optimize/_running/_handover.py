"""Going on from a stored estimate, when the search that found it cannot be brought back."""

from collections.abc import Callable

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._protocol import Pairs, Search
from zoclip.optimize._searches._statistics import SIGNIFICANT, signed_rank_score


class Handover:
    """A new search from `inherited`, whose answer must then win a paired comparison with it.

    A short search may lose what a long one found. If the comparison is a draw, the answer is the
    point with more evaluations behind it; `inherited` has `spent` pairs.
    """

    def __init__(
        self, begin: Callable[[int], Search], inherited: Array, spent: int, pairs: int
    ) -> None:
        self.inherited, self.spent = inherited, spent
        self.search = begin(max(0, pairs - _kept_back(pairs)))
        self.pairs, self.used = pairs, 0
        self.comparing = False
        self.keep_inherited: bool | None = None

    @property
    def iterations(self) -> int:
        return self.search.iterations

    @property
    def note(self) -> str:
        # What the new search says about its x0 would be misread as about the user's.
        stayed = np.array_equal(self.estimate, self.inherited)
        return "Nothing measurably better than the stored estimate was found." if stayed else ""

    @property
    def estimate(self) -> Array:
        moved = self.search.iterations and not self.keep_inherited
        return self.search.estimate if moved else self.inherited

    def propose(self, affordable: int) -> Pairs | None:
        if self.keep_inherited is not None:
            return None
        count = min(_kept_back(self.pairs), affordable)
        pairs = self.search.propose(affordable - count)
        self.comparing = pairs is None
        if pairs is None and count and self.search.iterations:
            ends = np.tile(self.search.estimate, (count, 1)), np.tile(self.inherited, (count, 1))
            return Pairs(*ends, np.arange(count))
        return pairs

    def observe(self, plus: Array, minus: Array) -> None:
        if not self.comparing:
            self.used += len(plus)
            self.search.observe(plus, minus)
            return
        # A failure is worse than any value.
        new, old = (np.where(np.isnan(values), np.inf, values) for values in (plus, minus))
        loss = signed_rank_score(new - old)
        self.keep_inherited = loss > 0 if abs(loss) > SIGNIFICANT else self.spent > self.used

    def extend(self, pairs: int) -> None:
        self.pairs, self.keep_inherited = pairs, None
        if hasattr(self.search, "extend"):
            self.search.extend(max(0, pairs - _kept_back(pairs)))


def _kept_back(pairs: int) -> int:
    return min(max(pairs // 10, 8), 200)
