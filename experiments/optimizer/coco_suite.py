"""COCO's bbob-noisy: 30 functions on [-5, 5]^d, each run started at the origin."""

import contextlib
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import cma
import cocoex
import evolution
import numpy as np

import zoclip

Array = np.ndarray
cocoex.log_level("warning")
# For CMA-ES: its first step, and the range outside which a step meets rounding or overflow.
FIRST_STEP = 2.0
STEPS = 1e-13, 1e13


def load(function: int, d: int, instance: int) -> tuple[cocoex.Suite, cocoex.Problem]:
    """Return a problem with its suite, which must outlive it. A new suite restarts the noise."""
    which = f"function_indices:{function - 100} dimensions:{d} instance_indices:{instance}"
    suite = cocoex.Suite("bbob-noisy", "", which)
    return suite, suite.next_problem()


def exact_gap(function: int, d: int, instance: int, x: Array) -> float:
    """Return the gap without noise, which COCO reveals only in an observer's log."""
    _suite, problem = load(function, d, instance)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        observer = cocoex.Observer("bbob", "result_folder: gap")
        problem.observe_with(observer)
        problem(x)
        problem.free()
        return float(next(Path().rglob("*.dat")).read_text().splitlines()[-1].split()[2])


def auto(problem: cocoex.Problem, budget: int, seed: int) -> Array:
    start, bounds = problem.initial_solution, [(-5, 5)] * problem.dimension
    return zoclip.minimize(problem, start, bounds=bounds, budget=budget, seed=seed).x


def cma_es(problem: cocoex.Problem, budget: int, seed: int, factor: int) -> Array:
    strategy = evolution.begin(problem.initial_solution, FIRST_STEP, factor, seed)
    return evolution.evolve(strategy, lambda x, generation: problem(x), budget, STEPS)


def cma_es_with_handler(problem: cocoex.Problem, budget: int, seed: int) -> Array:
    strategy = evolution.begin(problem.initial_solution, FIRST_STEP, 1, seed)
    noise = cma.NoiseHandler(problem.dimension, maxevals=[1, 1, 30])
    # The handler evaluates up to three points twice more.
    while problem.evaluations + (strategy.popsize + 6) * noise.evaluations <= budget:
        points, values = strategy.ask_and_eval(problem, evaluations=noise.evaluations)
        strategy.tell(points, values)
        strategy.sigma *= noise(points, values, problem, strategy.ask)
        if not evolution.can_go_on(strategy, *STEPS):
            break
    return strategy.mean


SOLVERS: dict[str, Callable[[cocoex.Problem, int, int], Array]] = {
    "auto": auto,
    "CMA-ES": partial(cma_es, factor=1),
    "CMA-ES large": partial(cma_es, factor=8),
    "CMA-ES handler": cma_es_with_handler,
}


def measure(function: int, solver: str, instance: int, d: int = 10, budget: int = 10_000) -> float:
    """Return the exact gap at the solver's answer."""
    _suite, problem = load(function, d, instance)
    answer = SOLVERS[solver](problem, budget, instance)
    return exact_gap(function, d, instance, answer)
