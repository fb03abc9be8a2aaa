"""The solvers. Each maps a problem, a budget and a seed to its answer.

`auto` gets the raw problem. The peers get it rescaled with knowledge that no user has, so that the
minimizer is one unit per variable from the start, which their default step sizes assume.
"""

from collections.abc import Callable
from functools import partial

import evolution
import nevergrad
import noisyopt
import numpy as np
import scipy.optimize
from problems import Array, Instance

import zoclip

# The range of steps outside which CMA-ES meets rounding or overflow.
STEPS = 1e-15, 1e15


class Rescaled:
    """The problem with its start at 0, its offset removed, and a starting gap of d."""

    def __init__(self, problem: Instance) -> None:
        self.problem, self.row = problem, problem.row
        self.start = np.zeros(self.row.d)
        self.per_unit = self.row.d / problem.gap(problem.x0)

    def point(self, u: Array) -> Array:
        return self.problem.x0 + self.row.x_unit * u[: self.row.d]

    def __call__(self, u: Array, seed: int | None = None) -> float:
        value = self.problem(self.point(u), seed)
        return (value / self.row.f_unit - self.row.offset) * self.per_unit


def auto(problem: Instance, budget: int, seed: int) -> Array:
    return zoclip.minimize(problem, problem.x0, budget=budget, paired=problem.paired, seed=seed).x


def cma_es(problem: Instance, budget: int, seed: int, factor: int, shared: bool) -> Array:
    f = Rescaled(problem)
    d = max(2, f.row.d)  # pycma does not support one variable, so it gets an idle second one.
    strategy = evolution.begin(np.zeros(d), 1.0, factor, seed + 1)

    def fun(u: Array, generation: int) -> float:
        return f(u, generation if shared else None)

    return f.point(evolution.evolve(strategy, fun, budget, STEPS))


def spsa(problem: Instance, budget: int, seed: int, gain: float) -> Array:
    f = Rescaled(problem)
    np.random.seed(seed)  # noqa: NPY002 (noisyopt draws from the global generator)
    result = noisyopt.minimizeSPSA(
        f, f.start, niter=(budget - 1) // 2, paired=problem.paired, a=gain / np.sqrt(f.row.d)
    )
    return f.point(result.x)


def tbpsa(problem: Instance, budget: int, seed: int) -> Array:
    f = Rescaled(problem)
    optimizer = nevergrad.optimizers.TBPSA(f.row.d, budget)
    optimizer.parametrization.random_state.seed(seed)
    for _ in range(budget):
        candidate = optimizer.ask()
        optimizer.tell(candidate, f(candidate.value))
    return f.point(optimizer.provide_recommendation().value)


def nelder_mead(problem: Instance, budget: int, seed: int) -> Array:
    f = Rescaled(problem)
    options = {
        "maxfev": budget,
        "initial_simplex": np.vstack([f.start, np.eye(f.row.d)]),
        "adaptive": f.row.d > 2,
        "xatol": 1e-14,
        "fatol": np.inf,
    }
    return f.point(scipy.optimize.minimize(f, f.start, method="Nelder-Mead", options=options).x)


SOLVERS: dict[str, Callable[[Instance, int, int], Array]] = {
    "auto": auto,
    "CMA-ES": partial(cma_es, factor=1, shared=False),
    "CMA-ES large": partial(cma_es, factor=8, shared=False),
    "CMA-ES shared": partial(cma_es, factor=1, shared=True),
    "CMA-ES large shared": partial(cma_es, factor=8, shared=True),
    "SPSA 1": partial(spsa, gain=1),
    "SPSA 0.1": partial(spsa, gain=0.1),
    "SPSA 0.01": partial(spsa, gain=0.01),
    "TBPSA": tbpsa,
    "Nelder-Mead": nelder_mead,
}
