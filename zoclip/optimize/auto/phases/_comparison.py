"""Comparison: which of the answers so far is best, and whether it is better than x0.

It is a race, as in Maron and Moore (1993). All its values are fresh, because those that a search
chose a point for would flatter that point.
"""

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._protocol import Pairs
from zoclip.optimize._searches._statistics import ranks
from zoclip.optimize.auto._task import Task
from zoclip.optimize.auto.parts._duel import Duel


class Comparison:
    """The last candidate is the favourite, because most evaluations lie behind it.

    One round ranks all the candidates. The best of them replaces the favourite only by clearly
    winning a duel. Unless an earlier answer `is_proven` to beat x0, the winner then meets x0.
    """

    def __init__(self, task: Task, candidates: list[Array], pairs: int, is_proven: bool) -> None:
        self.task = task
        # A round may take a third of the pairs, as may the duel that follows it.
        self.candidates = np.array(
            candidates[-min(max(2, pairs // 3), task.settings.most_candidates) :]
        )
        self.left = pairs
        self.is_proven = is_proven
        self.rival: Duel | None = None
        self.start: Duel | None = None

    @property
    def winner(self) -> Array:
        if self.rival is not None and self.rival.is_clear:
            return self.rival.challenger
        return self.candidates[-1]

    @property
    def z(self) -> float | None:
        """The evidence that the winner is better than x0, or None if there is no telling."""
        if self.is_proven:
            return np.inf
        if self.start is None or not self.start.used:
            return None
        # A gain that has not varied may be exact, however few pairs have shown it.
        is_open = self.start.is_exact and 0 < self.start.z < self.task.settings.clear_z
        return None if is_open else self.start.z

    def propose(self, affordable: int, rng: np.random.Generator) -> Pairs | None:
        self.left = min(self.left, affordable)
        count = len(self.candidates)
        if self.rival is None and self.start is None and 1 < count < self.left:
            rounds = np.clip(self.left // (6 * count), 1, self.task.settings.screening_pairs)
            # The two sides run in opposite orders, so that a drift favours no candidate.
            plus = np.tile(self.candidates, (rounds, 1))
            return Pairs(plus, plus[::-1], np.repeat(np.arange(rounds), count))
        if (
            self.rival is not None
            and self.start is None
            and (pairs := self.rival.propose(self.left))
        ):
            return pairs
        if self.is_proven:
            return None
        self.start = self.start or Duel(self.task, self.winner, self.task.x0, self.left)
        return self.start.propose(self.left)

    def observe(self, plus: Array, minus: Array) -> None:
        self.left -= len(plus)
        if duel := self.start or self.rival:
            return duel.observe(plus, minus)
        rounds = np.append(plus, minus[::-1]).reshape(-1, len(self.candidates))
        totals = np.sum([ranks(values) for values in rounds], axis=0)
        best = self.candidates[np.flatnonzero(totals == totals.min())[-1]]
        is_favourite = np.array_equal(best, self.candidates[-1])
        pairs = self.left if self.is_proven else self.left // 2
        self.rival = Duel(self.task, best, self.candidates[-1], 0 if is_favourite else pairs)
