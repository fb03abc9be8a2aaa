"""Scaling, last part: whether f has dents, so that the unit may be that of a ripple or a stair."""

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._protocol import Pairs
from zoclip.optimize.auto._task import Task
from zoclip.optimize.auto.parts._probes import orthogonal_directions
from zoclip.optimize.auto.phases._common_unit import CommonUnit

# The share of a value that may be rounding.
_ROUNDING = 1e-12


class Dents:
    """Probes along a line on one seed, if the unit is far below the guess or f is made of planes.

    On a convex function the rise per length never falls, so a fall beyond the noise is a dent.
    """

    def __init__(self, task: Task, common: CommonUnit, units: Array) -> None:
        settings = task.settings
        self.task = task
        self.common = common
        self.units = units
        bend = common.bisection.median
        longest = max(0, bend + settings.check_beyond)
        self.lengths = np.exp(np.linspace(bend, longest, settings.group_probes))
        is_concave = common.concave > max(1, settings.dent_share * len(common.changes))
        self.is_dented = is_concave or common.is_stepped
        self.is_needed = common.is_found and (common.is_kinked or bend < -settings.check_beyond)
        self.is_inside = np.empty((0, 0), dtype=bool)

    def propose(self, affordable: int, rng: np.random.Generator) -> Pairs | None:
        task, soundings = self.task, self.common.soundings
        cost = soundings.cost(task.settings.dent_lines * len(self.lengths))
        if self.is_dented or not self.is_needed or 2 * cost > affordable:
            return None
        lines = task.guess * orthogonal_directions(rng, task.settings.dent_lines, task.d)
        pairs = soundings.lay_out((lines[:, None] * self.lengths[:, None]).reshape(-1, task.d))
        self.is_inside = ~soundings.is_mirrored.reshape(-1, len(self.lengths))
        return pairs

    def observe(self, plus: Array, minus: Array) -> None:
        soundings = self.common.soundings
        changes, _ = soundings.read(plus, minus)
        rises = changes.mean(axis=1).reshape(self.is_inside.shape)
        slack = self.task.settings.plain * soundings.noise + _ROUNDING * np.abs(plus).max()
        # The least rise that a convex f could have, given that of the probe before.
        shorter = np.pad(np.maximum(rises[:, :-1] - slack, 0), [(0, 0), (1, 0)])
        least = shorter * self.lengths / np.roll(self.lengths, 1)
        self.is_dented = bool((self.is_inside & (rises + slack < least / 2)).any())
        self.is_needed = False
