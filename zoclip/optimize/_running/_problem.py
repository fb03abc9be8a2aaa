"""What a run is asked to do: the start, the bounds, and the method with its options."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoclip._types import Array
from zoclip.optimize._input import _checks
from zoclip.optimize._searches._box import Box
from zoclip.optimize._searches._paper import DEFAULTS, GradientSearch
from zoclip.optimize._searches._protocol import Search
from zoclip.optimize.auto import Auto
from zoclip.optimize.auto._settings import Settings
from zoclip.optimize.auto.phases._descent import first_batch

# The most numbers in one batch of points: 1 GiB, of which a step holds several copies.
_LARGEST_BATCH = 2**27


@dataclass(frozen=True, eq=False)
class Problem:
    """The checked arguments. A search sees only the variables that the bounds leave free."""

    x0: Array
    low: Array
    high: Array
    method: str
    options: dict[str, Any]
    paired: bool
    maximize: bool = False

    @classmethod
    def checked(
        cls,
        x0: ArrayLike,
        bounds: Any,
        method: str,
        options: Mapping[str, Any] | None,
        paired: bool,
        maximize: bool,
        budget: int,
    ) -> "Problem":
        x = _checks.start(x0)
        maximize = _checks.flag("maximize", maximize)
        if isinstance(options, Mapping) and "scale" in options:
            options = {**options, "scale": _checks.in_order_of(x0, "scale", options["scale"])}
        settings = _checks.options(method, options, len(x))
        _refuse_a_huge_batch(len(x), method, settings, budget)
        box = Box.around(x, _checks.in_order_of(x0, "bounds", bounds))
        if not (box.low < box.high).any():
            raise ValueError(f"bounds is {bounds!r}, which fixes every variable; widen one pair.")
        return cls(x, box.low, box.high, method, settings, bool(paired), maximize)

    @cached_property
    def free(self) -> NDArray[np.bool_]:
        return self.low < self.high

    @cached_property
    def box(self) -> Box:
        return Box(self.low[self.free], self.high[self.free])

    def signed(self, values: Any) -> Any:
        """Turn the user's values into those that a search minimizes, or turn them back."""
        return 0.0 - values if self.maximize else values  # Plain negation would show -0.0.

    def place(self, points: Array) -> Array:
        """Fold a search's points into the box, and put back the variables that the bounds fix."""
        placed = np.repeat(self.x0[None], len(points), axis=0)
        placed[:, self.free] = self.box.fold(points)
        return placed

    def new_search(
        self, start: Array, pairs: int, maxiter: float, rng: np.random.Generator
    ) -> Search:
        """Return the method, ready to spend about `pairs` from the point `start`."""
        x = start[self.free]
        if self.method != "auto":
            return GradientSearch(self.method, self.options, x, self.box, pairs, maxiter, rng)
        scale = self.options["scale"][self.free] if self.options else None
        return Auto(x, self.box, scale, pairs, self.paired, rng)


def _refuse_a_huge_batch(d: int, method: str, options: dict[str, Any], budget: int) -> None:
    if method == "auto":
        pairs = first_batch(d, budget // 2, Settings())
        cure = "use fewer variables, or a method with a small batch_size such as 'clipped-sgd'"
    else:
        settings = DEFAULTS[method] | options
        pairs = min(settings["batch_size"] * (2 * settings.get("m", 0) + 1), budget / 2)
        cure = "use fewer variables, or a smaller batch_size"
    if 2 * pairs * d > _LARGEST_BATCH:
        raise ValueError(
            f"x0 has {d:,} variables, so one batch of {method!r} would take "
            f"{16 * pairs * d / 2**30:.1f} GiB, and a step several times that; {cure}."
        )
