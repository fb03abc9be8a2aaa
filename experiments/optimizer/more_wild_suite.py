"""Moré and Wild's least-squares problems, under unshared noise, with 200(d + 1) evaluations.

optimagic has their 53, of 2 to 12 variables, and adds one of 100. Run this file to see the table by
which the first steps of CMA-ES were chosen.
"""

import functools
import itertools
import math
import warnings
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import evolution
import numpy as np

import zoclip
from zoclip.noise import CentredPareto, Gaussian, StudentT

Array = np.ndarray

BUDGET_PER_POINT = 200  # For each of the d + 1 points of a simplex.
RUNS = range(5)
DEVELOP_ON_EVERY = 3

ADDED = {"Gaussian": Gaussian(), "Student 1.5": StudentT(1.5), "Pareto 1.5": CentredPareto(1.5)}
HEAVY = ["Student 1.5", "Pareto 1.5"]
NOISES = ["none", *ADDED, "relative"]
ADDED_SCALE = 0.01  # Of the first gap.
RELATIVE_SCALE = 0.1  # Of the value.

# For CMA-ES, in units of |x0|: the first steps that were tried, and the range outside which a step
# meets rounding or overflow.
STEPS_TRIED = 0.1, 0.3, 0.5, 1.0
STEPS = 1e-15, 1e15
# A step is judged by the runs under heavy noise that leave at most this share of the gap.
TUNING_TARGET = 0.01


@dataclass(frozen=True)
class Problem:
    """The sum of the squares of `residuals`, whose least known value is `minimum`."""

    residuals: Callable[[Array], Array]
    x0: Array
    minimum: float

    @property
    def budget(self) -> int:
        return BUDGET_PER_POINT * (len(self.x0) + 1)

    @functools.cached_property
    def first_gap(self) -> float:
        return self.exact(self.x0) - self.minimum

    @np.errstate(all="ignore")
    def exact(self, x: Array) -> float:
        """Return the value without noise, which is infinite where it cannot be computed."""
        value = float(np.sum(np.square(self.residuals(x))))
        return value if math.isfinite(value) else math.inf

    def share_left(self, x: Array) -> float:
        """Return the gap at `x` as a share of the first, and 0 if rounding puts it below."""
        return max(0.0, (self.exact(x) - self.minimum) / self.first_gap)

    def noisy(self, noise: str, rng: np.random.Generator) -> Callable[[Array], float]:
        """Return the objective that a solver sees."""
        if noise == "none":
            return self.exact
        if noise == "relative":
            return lambda x: self.exact(x) * (1 + RELATIVE_SCALE * rng.standard_normal())
        law = ADDED[noise]
        scale = ADDED_SCALE * self.first_gap
        return lambda x: self.exact(x) + scale * float(law.sample(rng, ()))


@functools.cache
def problems() -> dict[str, Problem]:
    """Return the problems by name, in sorted order."""
    # Imported only now, so that a report can use `split` without the benchmark's libraries.
    from optimagic.benchmarking.more_wild import MORE_WILD_PROBLEMS

    return {
        name: Problem(entry["fun"], np.array(entry["start_x"], float), entry["solution_criterion"])
        for name, entry in sorted(MORE_WILD_PROBLEMS.items())
    }


class Split(NamedTuple):
    """The problems on which solvers may be developed and tuned, and those that are reported."""

    development: list[str]
    reported: list[str]


def split(names: Iterable[str]) -> Split:
    """Divide the names of all the problems, as `problems()` or the results' column has them."""
    ordered = sorted(set(names))
    development = ordered[::DEVELOP_ON_EVERY]
    return Split(development, [name for name in ordered if name not in development])


class Answer(NamedTuple):
    """`success` is None for a solver that makes no claim."""

    x: Array
    success: bool | None


Objective = Callable[[Array], float]
Solver = Callable[[Objective, Array, int, int], Answer]


def auto(fun: Objective, x0: Array, budget: int, seed: int) -> Answer:
    result = zoclip.minimize(fun, x0, budget=budget, seed=seed)
    return Answer(result.x, result.success)


def cma_es(fun: Objective, x0: Array, budget: int, seed: int, factor: int, step: float) -> Answer:
    unit = np.where(x0 == 0, 1, np.abs(x0))
    strategy = evolution.begin(x0 / unit, step, factor, seed + 1)
    mean = evolution.evolve(strategy, lambda u, generation: fun(unit * u), budget, STEPS)
    return Answer(unit * mean, None)


# Each has the first step that did best on the development problems.
PEERS = {
    "CMA-ES": partial(cma_es, factor=1, step=1.0),
    "CMA-ES large": partial(cma_es, factor=4, step=0.1),
}
SOLVERS: dict[str, Solver] = {"auto": auto, **PEERS}


def solve(name: str, noise: str, solver: Solver, run: int) -> tuple[float, bool | None]:
    """Return the share of the gap that is left, and whether the solver claimed success."""
    problem = problems()[name]
    # The name keeps the noise apart from the solver's own draws, which `run` also seeds.
    rng = np.random.default_rng([run, zlib.crc32(name.encode())])
    answer = solver(problem.noisy(noise, rng), problem.x0.copy(), problem.budget, run)
    return problem.share_left(answer.x), answer.success


def measure(name: str, noise: str, solver: str, run: int) -> tuple[float, bool | None]:
    """Return what `solve` does, for a solver's name."""
    return solve(name, noise, SOLVERS[solver], run)


def main() -> None:
    warnings.simplefilter("ignore")
    runs = list(itertools.product(split(problems()).development, HEAVY, RUNS))
    for (label, peer), step in itertools.product(PEERS.items(), STEPS_TRIED):
        solver = partial(peer, step=step)
        left = np.array([solve(name, noise, solver, run)[0] for name, noise, run in runs])
        reached = np.mean(left <= TUNING_TARGET)
        print(f"{label}, first step {step}: {reached:.1%} of {len(runs)} runs", flush=True)


if __name__ == "__main__":
    main()
