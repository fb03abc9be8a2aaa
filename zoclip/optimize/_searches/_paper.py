"""The methods with hand-set parameters: their options, and the pairs that their gradients need."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from zoclip._types import Array
from zoclip.median import combine_medians
from zoclip.optimize._searches._box import Box
from zoclip.optimize._searches._protocol import Pairs
from zoclip.restarts import Restarted
from zoclip.runner import Method
from zoclip.sgd import SGD
from zoclip.smoothing import sphere
from zoclip.sstm import SSTM, Schedule

# The defaults suit a problem in which x, f and the noise are all of order 1.
_COMMON = {"step": 1e-3, "batch_size": 10, "tau": 1e-2}
DEFAULTS: dict[str, dict[str, float]] = {
    "clipped-sstm": _COMMON | {"clip_radius": 0.05},
    "clip-first-sstm": _COMMON | {"step": 1e-4, "clip_each": 10.0},
    "sstm": _COMMON | {"step": 1e-4},
    "sgd": _COMMON | {"momentum": 0.9},
    "clipped-sgd": _COMMON | {"momentum": 0.9, "clip_level": 10.0},
    "restarted-clipped-sstm": _COMMON | {"step": 1e-2, "clip_radius": 0.2, "stages": 5},
    "clipped-median-sstm": _COMMON | {"step": 3e-3, "batch_size": 4, "clip_radius": 0.05, "m": 2},
}


class GradientSearch:
    """Feeds two-point estimates to one of the package's gradient methods."""

    note = ""
    clip_each: float | None = None  # Also for a pickle that lacks the attribute.

    def __init__(
        self,
        name: str,
        options: Mapping[str, Any],
        x0: Array,
        box: Box,
        pairs: int,
        maxiter: float,
        rng: np.random.Generator,
    ) -> None:
        settings: dict[str, Any] = DEFAULTS[name] | dict(options)
        self.repeats = 2 * settings.pop("m", 0) + 1
        self.clip_each = settings.pop("clip_each", None)
        x0 = box.inset(x0, settings["tau"])
        self.method: Method
        if "stages" in settings:
            steps = int(min(maxiter, pairs // settings["batch_size"]))
            self.method = Restarted(x0, _halving_stages(steps, **settings))
        else:
            self.method = (SGD if "momentum" in settings else SSTM)(x0, **settings)
        self.rng = rng
        self.iterations = 0

    @property
    def estimate(self) -> Array:
        return self.method.estimate

    def propose(self, affordable: int) -> Pairs | None:
        pairs = self.method.batch_size * self.repeats
        if pairs > affordable:
            return None
        x = self.method.query()
        self.directions = sphere(self.rng, self.method.batch_size, len(x))
        offsets = np.repeat(self.method.tau * self.directions, self.repeats, axis=0)
        return Pairs(x + offsets, x - offsets, np.arange(pairs))

    def observe(self, plus: Array, minus: Array) -> None:
        differences = plus - minus
        differences[np.isnan(differences)] = 0  # A failed pair says nothing about the slope.
        by_direction = differences.reshape(-1, self.repeats)
        tau = self.method.tau
        self.method.update(combine_medians(by_direction, self.directions, tau, self.clip_each))
        self.iterations += 1

    def extend(self, pairs: int) -> None:
        """Do nothing: no step depends on the budget, and the last stage of restarts carries on."""


def _halving_stages(
    iterations: int, stages: int, step: float, batch_size: int, tau: float, clip_radius: float
) -> list[Schedule]:
    # As in Theorem 4, each stage halves the target gap, and with it tau, the step and R squared.
    length = max(1, iterations // stages)
    return [
        Schedule(length, batch_size, step / 2**t, tau / 2**t, clip_radius / 2 ** (t / 2))
        for t in range(min(stages, max(1, iterations)))
    ]
