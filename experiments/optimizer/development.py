"""Generated bowls, convex or disturbed, on which `auto` is developed."""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from problems import NOISES, Array
from scipy.optimize import linprog

# Each has its minimum 0 at z = 0.
SHAPES: dict[str, Callable[[Array], float]] = {
    "bowl": lambda z: z @ z,
    "norm": lambda z: np.sqrt(z @ z),
    "Huber": lambda z: (np.sqrt(1 + 4 * z * z) - 1).sum(),
    "power 1.2": lambda z: (np.abs(z) ** 1.2).sum(),
    "8-norm": lambda z: (z**8).sum() ** (1 / 8),
    "elastic": lambda z: z @ z / 4 + np.abs(z).sum(),
    "pinball": lambda z: np.maximum(0.35 * z, -z).sum(),
    "softplus": lambda z: (np.logaddexp(0, 2 * z) - np.log(2) - z + np.maximum(z, 0) ** 2).sum(),
    "quartic": lambda z: z @ z + (z @ z) ** 2 / len(z),
    "bent": lambda z: z @ z / 2 + 4 * ((z[1:] - np.sin(z[:-1])) ** 2).sum(),
}
HEAVY = [name for name in NOISES if name not in ("Gaussian", "none")]
AWKWARD = ["units", "wall", "plateau", "steps", "box"]
UNEVEN = [
    "ripples",
    "teeth",
    "basins",
    "log-normal",
    "decades",
    "spikes",
    "rounded",
    "cliff",
    "edge",
    "factor",
    "hinge",
    "corner",
    "fence",
    "toll",
    "tilted",
    "boxed",
]


@dataclass
class Case:
    """An objective, its exact gap, and the arguments that `minimize` needs for it."""

    name: str
    objective: Callable[..., float]
    gap: Callable[[Array], float]
    x0: Array
    paired: bool = False
    bounds: list[tuple[float, float]] | None = None


@functools.cache
def pool(law: str) -> Array:
    """Return draws for all problems to share, since drawing costs more than solving."""
    return NOISES[law](np.random.default_rng(0), (2**22,))


def noisy(
    clean: Callable[[Array], float],
    weights: Callable[[Array], Array],
    law: str,
    width: int,
    rng: np.random.Generator,
) -> Callable[..., float]:
    """Return clean(x) + <xi, weights(x)>, with a new xi at every call or one per seed."""
    draws = pool(law)
    calls, first = itertools.count(), int(rng.integers(len(draws)))

    def objective(x: Array, seed: int | None = None) -> float:
        at = (first + width * (next(calls) if seed is None else int(seed))) % (len(draws) - width)
        return clean(x) + draws[at : at + width] @ weights(x)

    return objective


def convex(number: int, seed: int) -> Case:
    """Return a rotated, stretched problem under heavy-tailed noise."""
    pick, rng = np.random.default_rng([1, number]), np.random.default_rng([2, number, seed])
    shape, law = list(SHAPES)[number % len(SHAPES)], HEAVY[number % len(HEAVY)]
    d = int(pick.choice([1, 2, 3, 5, 7, 9, 11, 14, 18, 26, 36, 56, 90]))
    entry = pick.choice(["added", "shared", "linear", "factor"], p=[0.48, 0.4, 0.06, 0.06])
    stretch = pick.choice([1, 1, 3, 3, 3, 10, 10, 60])
    size, unit = 10 ** pick.uniform(-0.9, 0.3), 10.0 ** pick.choice([0, 0, 0, -5, -3, 2, 4, 6])
    matrix = np.geomspace(1, stretch, d)[:, None] * np.linalg.qr(rng.standard_normal((d, d))).Q
    away, start = rng.standard_normal(d), rng.uniform(-2, 2, d) * pick.integers(2)
    best = start + away * np.sqrt(d) / np.linalg.norm(away)

    def gap(x: Array) -> float:
        return float(SHAPES[shape](matrix @ (x / unit - best)))

    def weights(x: Array) -> Array:
        if entry in ("shared", "linear"):
            return size * x / unit
        return np.array([size if entry == "added" else size * gap(x) / 4])

    objective = noisy(gap, weights, law, len(weights(best)), rng)
    name = f"{shape} d={d} x{stretch} {law} {size:.1f} {entry} {unit:g} {start.any():d}"
    return Case(name, objective, gap, start * unit, entry == "shared")


def awkward(kind: str, number: int) -> Case:
    """Return a bowl or a cone with unlike units, a wall, a plateau, steps or a tight box."""
    rng = np.random.default_rng([3, AWKWARD.index(kind), number])
    d, power = int(rng.choice([2, 3, 4, 6, 10])), rng.choice([1, 0.5])
    law, paired = rng.choice(["none", "Gaussian", "Cauchy", "Student 2"]), bool(rng.random() < 0.35)
    best = rng.uniform(1, 3, d) * rng.choice([-1, 1], d)
    start = best + rng.uniform(1, 3, d) * rng.choice([-1, 1], d)
    units, bounds, size = np.full(d, 10.0 ** rng.choice([0, 0, -2, 2])), None, 0.1
    penalty, side = rng.choice([1e6, 1e9, 1e12, np.inf, np.nan]), np.sign(best - start)
    walled, edge = np.zeros(d, bool), start - side * rng.choice([0, 0.001, 0.01, 0.1])
    cap, stair, grid = np.inf, 0.0, 0.0
    if kind == "units":
        units = 10 ** rng.uniform(-4, 4, d)
        start = start * (rng.random(d) < rng.choice([0, 0.5, 1]))
    if kind == "wall":
        walled[: rng.choice([1, 1, 2, 3])] = True
    if kind == "plateau":
        d, size = min(d, 3), 0.1 * (rng.random() < 0.4)
        best, start, units, walled, edge, side = (
            v[:d] for v in (best, start, units, walled, edge, side)
        )
        cap = (0.7**2 * ((start - best) ** 2).sum()) ** power
    if kind == "steps":
        stair, grid = [(0.5, 0), (1.0, 0), (0, 0.25), (0, 1.0)][rng.integers(4)]
        size *= rng.random() < 0.5
    if kind != "box" and rng.random() < 0.5:
        spare = 10.0 ** rng.choice([0.3, 0.3, 0.3, 3, 6, 12, np.inf], (2, d))
        spare = np.full((2, d), 1.5) if kind == "plateau" else spare
        low, high = np.minimum(start, best) - spare[0], np.maximum(start, best) + spare[1]
        bounds = list(zip(low * units, high * units, strict=True))
    floor = 0.0
    if kind == "box":
        far = np.where(rng.random(d) < 0.5, best - 0.3 * side, best + side)
        ends = np.sort([edge, far], axis=0)
        floor = ((np.clip(best, *ends) - best) ** 2).sum() ** power
        bounds = list(zip(*(ends * units), strict=True))

    def gap(x: Array) -> float:
        if (walled & ((x / units - edge) * side < -1e-12)).any():
            return penalty
        z = x / units - best
        z = np.round(z / grid) * grid if grid else z
        value = min((z @ z) ** power, cap) - floor
        return float(np.floor(value / stair) * stair if stair else value)

    objective = noisy(gap, lambda x: np.array([size]), law, 1, rng)
    name = f"{kind} d={d} p={power} {law} {size} paired={paired:d} box={bounds is not None:d}"
    return Case(name, objective, gap, start * units, paired, bounds)


def hinge(rng: np.random.Generator) -> Case:
    """Return a classifier's loss on one row per seed, with rare labels and heavy-tailed weights."""
    rows = np.column_stack([np.ones(500), rng.standard_normal((500, 5))])
    rows *= np.where(rows[:, 1] + 2 * rng.standard_normal(500) > 2, 1, -1)[:, None]
    weights = rng.pareto(1.8, 500) * (rng.random(500) < 0.8)
    # The least loss, by the dual linear program.
    least = -linprog(-np.ones(500), None, None, rows.T, np.zeros(6), np.outer(weights, [0, 1])).fun

    def objective(x: Array, seed: int) -> float:
        return weights[seed % 500] * max(0, 1 - rows[seed % 500] @ x)

    def gap(x: Array) -> float:
        return weights @ np.maximum(0, 1 - rows @ x) - least

    return Case("hinge", objective, gap, np.zeros(6), paired=True)


def uneven(kind: str, number: int) -> Case:
    """Return a stretched bowl that is disturbed in one of the ways in `UNEVEN`."""
    rng = np.random.default_rng([4, UNEVEN.index(kind), number])
    d, stretch = (
        (12, 30) if kind in ("spikes", "factor", "boxed") else (int(rng.choice([2, 3, 5, 8])), 5)
    )
    start = rng.uniform(1, 3, d) * rng.choice([-1, 1], d)
    best = start + rng.uniform(1, 3, d) * rng.choice([-1, 1], d)
    matrix = np.geomspace(1, stretch, d)[:, None] * np.linalg.qr(rng.standard_normal((d, d))).Q

    if kind == "hinge":
        return hinge(rng)

    def gap(x: Array) -> float:
        z, inward = matrix @ (x - best), (x - start) * np.sign(best - start)
        if kind == "corner" and inward.min() < -0.01:
            return 1e7
        if kind == "fence" and np.linalg.norm(x - best) > 1.01 * np.linalg.norm(start - best):
            return 1e7
        if kind == "toll" and inward[0] < 0:
            return 1e3
        if kind == "tilted":
            z = np.round(x - start) - np.round(3 * (best - start))
        return float(min(z @ z, 3 + 10 * (x - start) @ (x - start)) if kind == "basins" else z @ z)

    def objective(x: Array, seed: int = 0) -> float:
        xi = pool("Gaussian")[seed % 10**6 :][:d]
        if kind == "ripples":
            return gap(x) + 8 * xi @ x + 3 * np.cos(2 * np.pi * (5 * x + xi)).sum()
        if kind == "teeth":
            return gap(x) + 8 * xi @ x + 10 * ((5 * x + xi) % 1).sum()
        if kind in ("log-normal", "factor", "boxed"):
            return gap(x) * rng.lognormal()
        if kind == "spikes":
            return gap(x) + (rng.standard_cauchy() if rng.random() < 0.2 else 0)
        if kind == "rounded":
            return 10 * round(gap(x) / 10)
        if kind == "cliff":
            return np.nan if (x - best) @ (best - start) > 0.1 else gap(x) + rng.normal()
        if kind in ("corner", "fence", "toll"):
            return gap(x) + rng.normal()
        if kind == "tilted":
            return gap(x) + xi @ x / 10
        if kind == "edge":
            return gap(x) + 30 * rng.normal()
        return gap(x) * (10 ** rng.uniform(0, 4) if kind == "decades" else 1)

    bounds = [(low, np.inf) for low in np.minimum(start, best - 1)] if kind == "edge" else None
    bounds = [(-7, 7)] * d if kind == "boxed" else bounds
    paired = kind in ("ripples", "teeth", "tilted")
    return Case(f"{kind} d={d}", objective, gap, start, paired, bounds)
