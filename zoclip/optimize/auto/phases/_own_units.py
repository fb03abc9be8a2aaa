"""Scaling, second part: a longer unit for each variable that needs one."""

import math

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._protocol import Pairs
from zoclip.optimize.auto._task import Task
from zoclip.optimize.auto.parts._bisection import LENGTHS, Bisection
from zoclip.optimize.auto.phases._common_unit import CommonUnit


class OwnUnits:
    """Probes in one variable at a time, for the length at which it matters as much as the rest."""

    def __init__(self, task: Task, common: CommonUnit) -> None:
        settings = task.settings
        self.task = task
        self.common = common
        self.shared_units = common.units
        self.change = common.change
        prior = (LENGTHS >= 0) * (settings.own_prior_floor + np.exp(-2 * np.abs(LENGTHS)))
        tops = np.log(task.box.width / 2 / self.shared_units)
        is_affordable = 1 < task.d <= task.pairs / settings.pairs_per_variable
        is_useful = (tops > settings.least_own) & (not common.levels_off)
        variables = np.flatnonzero(is_useful & is_affordable).tolist()
        self.bisections = {i: Bisection(prior, tops[i], task) for i in variables}
        self.asked: dict[int, float] = {}
        self.rounds = 0

    @property
    def units(self) -> Array:
        units = self.shared_units.copy()
        for i, bisection in self.bisections.items():
            is_longer = bisection.median > self.task.settings.least_own
            if is_longer and bisection.is_confirmed(self.change):
                units[i] *= math.exp(bisection.median) / 2
        return units

    def propose(self, affordable: int, rng: np.random.Generator) -> Pairs | None:
        task, settings, soundings = self.task, self.task.settings, self.common.soundings
        wanted = {i: self._next_length(bisection, rng) for i, bisection in self.bisections.items()}
        self.asked = {i: length for i, length in wanted.items() if length is not None}
        allowed = min(affordable, settings.scaling_share * task.pairs - soundings.used)
        if not 0 < soundings.cost(len(self.asked)) <= allowed or self.rounds >= settings.own_rounds:
            return None
        lengths = np.exp(list(self.asked.values()))
        axes = np.equal.outer(list(self.asked), np.arange(task.d))
        return soundings.lay_out(lengths[:, None] * self.shared_units * axes)

    def observe(self, plus: Array, minus: Array) -> None:
        changes, is_evidence = self.common.soundings.read(plus, minus)
        self.rounds += 1
        sizes = np.abs(changes).max(axis=1)
        for (i, length), size, counts in zip(self.asked.items(), sizes, is_evidence, strict=True):
            if counts:
                self.bisections[i].add(length, size, size > self.change)

    def _next_length(self, bisection: Bisection, rng: np.random.Generator) -> float | None:
        settings = self.task.settings
        low, high = bisection.quantiles([2 * settings.most_doubt, 1 - self.task.doubt])
        if high - low > settings.own_bracket:
            length = bisection.quantiles(
                rng.uniform(settings.most_doubt, 1 / 2 + settings.most_doubt)
            )
            return float(bisection.allowed(np.maximum(length + rng.random(), settings.least_own)))
        if bisection.median > settings.least_own and not bisection.is_checked:
            return float(bisection.allowed(bisection.check_length))
        return None
