"""pycma's CMA-ES, as every suite runs it."""

from collections.abc import Callable

import cma
import numpy as np

Array = np.ndarray
Strategy = cma.CMAEvolutionStrategy


def begin(start: Array, step: float, factor: int, seed: int) -> Strategy:
    """Return a strategy with `factor` times the default population. A seed of 0 means the clock."""
    population = factor * int(4 + 3 * np.log(len(start)))
    return Strategy(start, step, {"popsize": population, "seed": seed, "verbose": -9})


def can_go_on(strategy: Strategy, least_step: float, most_step: float) -> bool:
    """Its own stopping rules would end noisy runs early; only rounding and overflow do here."""
    return least_step < strategy.stds.max() < most_step


def evolve(
    strategy: Strategy, fun: Callable[[Array, int], float], budget: int, steps: tuple[float, float]
) -> Array:
    """Spend the budget on ``fun(point, generation)``, and return the mean.

    The run ends early if its widest step leaves the range `steps`.
    """
    for generation in range(budget // strategy.popsize):
        points = strategy.ask()
        strategy.tell(points, [fun(point, generation) for point in points])
        if not can_go_on(strategy, *steps):
            break
    return strategy.mean
