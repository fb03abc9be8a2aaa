"""A last check, for the message: whether a variable has run off to where f no longer feels it."""

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._protocol import Pairs, median
from zoclip.optimize.auto._task import Task


class RunOff:
    """Moves each variable that has come far as far again, and sees whether the value changes."""

    def __init__(self, task: Task, x: Array) -> None:
        self.task = task
        self.x = x
        self.farther = 2 * x - task.x0
        distances = task.distances(x)
        is_suspect = (distances > task.settings.far) & (task.box.fold(self.farther) == self.farther)
        self.suspects = [i for i in np.argsort(-distances).tolist() if is_suspect[i]]
        self.lost: list[int] = []

    def propose(self, affordable: int, rng: np.random.Generator) -> Pairs | None:
        repeats = min(self.task.settings.duel_pairs, affordable // 3)
        if not (self.suspects and repeats):
            return None
        self.suspects = self.suspects[: affordable // repeats - 2]
        is_moved = np.equal.outer(self.suspects, np.arange(self.task.d))
        # x is paired with itself for the noise, with x0 for the gain, and with each moved point.
        others = np.vstack([self.x, self.task.x0, np.where(is_moved, self.farther, self.x)])
        others = np.repeat(others, repeats, axis=0)
        return Pairs(others, np.tile(self.x, (len(others), 1)), np.arange(len(others)))

    def observe(self, plus: Array, minus: Array) -> None:
        settings = self.task.settings
        sizes = np.abs(plus - minus).reshape(len(self.suspects) + 2, -1)
        noise, gain, *changes = map(median, sizes)
        unfelt = settings.plain * noise + settings.negligible * np.fmax(gain, 0)
        pairs = zip(self.suspects, changes, strict=True)
        self.lost = sorted(i for i, change in pairs if change <= unfelt)
        self.suspects = []
