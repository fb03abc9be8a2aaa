"""Generated families of functions that are not convex bowls. They are development problems."""

import itertools
from collections.abc import Callable

import numpy as np
from development import Case, noisy
from problems import Array

LAWS = ["none", "Gaussian", "Student 2", "Pareto 1.7"]


def with_noise(
    name: str, gap: Callable[[Array], float], x0: Array, rng: np.random.Generator, **more: object
) -> Case:
    """Add unshared noise of a random law, with a scale of 0.3% to 3% of the first gap."""
    law = LAWS[rng.integers(len(LAWS))]
    size = np.array([gap(x0) * 10 ** rng.uniform(-2.5, -1.5)])
    return Case(
        f"{name} d={len(x0)} {law}", noisy(gap, lambda _: size, law, 1, rng), gap, x0, **more
    )


def levels_off(rng: np.random.Generator) -> Case:
    """Return a curve fit that levels off on one side of a rate, and may explode on the other."""
    terms, times = rng.integers(1, 4), np.linspace(0.1, 1, 12)
    unit = 10.0 ** rng.choice([-3, 0, 0, 2])
    link = [np.exp, np.tanh, lambda s: np.exp(-s)][rng.integers(3)]
    best = np.append(rng.uniform(0.5, 2, terms), rng.uniform(1, 3, terms))
    offsets = np.arange(terms)[:, None] * 0.4

    def curve(x: Array) -> Array:
        return x[:terms] @ link(np.outer(x[terms:], times) - offsets * x[terms:, None])

    def gap(x: Array) -> float:
        return float(((curve(x / np.repeat([1, unit], terms)) - curve(best)) ** 2).sum())

    start = best * np.exp(rng.choice([-1, 1], 2 * terms) * rng.uniform(0.3, 0.9, 2 * terms))
    return with_noise("levels off", gap, start * np.repeat([1, unit], terms), rng)


def periodic(rng: np.random.Generator, most_shots: int = 1024) -> Case:
    """Return the share of failed shots of a circuit whose angles have no bounds."""
    d, frequency, shots = rng.integers(2, 9), rng.uniform(1, 4), rng.choice([64, 256, 1024])
    shots = min(shots, most_shots)
    start, weights = rng.uniform(0, 3, d) * (rng.random() < 0.7), rng.uniform(0.5, 1, d)
    best = start + rng.choice([-1, 1], d) * rng.uniform(0.5, 1.5, d) / frequency

    def gap(x: Array) -> float:
        waves = np.cos(frequency * (x - best)) * np.cos(np.roll(x - best, 1) / 2) ** 2
        return float(0.4 * (1 - weights @ waves / weights.sum()))

    return Case(f"periodic d={d}", lambda x: rng.binomial(shots, 0.1 + gap(x)) / shots, gap, start)


def faint(rng: np.random.Generator) -> Case:
    """Return such a circuit with so few shots that a probe barely stands out from the noise."""
    return periodic(rng, most_shots=32)


def well(rng: np.random.Generator) -> Case:
    """Return a bounded well with a flat rim, and a start on its slope."""
    d, unit = rng.integers(1, 9), 10.0 ** rng.choice([-2, 0, 0, 2])
    start = rng.uniform(-2, 2, d) * rng.integers(2)
    best = start + rng.choice([-1, 1], d) * rng.uniform(0.5, 1.5, d)
    width = ((start - best) ** 2).sum() / rng.uniform(0.3, 2)

    def gap(x: Array) -> float:
        return float(1 - np.exp(-((x / unit - best) ** 2).sum() / width))

    return with_noise("well", gap, start * unit, rng)


def nan_wall(rng: np.random.Generator) -> Case:
    """Return a bowl whose centre is cut off by a plane or a sphere, beyond which values are NaN."""
    d = rng.choice([2, 3, 5, 10, 16])
    start = rng.uniform(-2, 2, d) * rng.integers(2)
    wish, radius = rng.uniform(0.5, 2, d), rng.uniform(0.3, 0.7)
    normal = wish / np.linalg.norm(wish) + rng.standard_normal(d) / (3 * np.sqrt(d))
    normal /= np.linalg.norm(normal)
    is_round = rng.random() < 0.3
    reach = np.linalg.norm(wish) if is_round else normal @ wish

    def gap(x: Array) -> float:
        out = np.linalg.norm(x - start) if is_round else normal @ (x - start)
        value = ((x - start - wish) ** 2).sum() - ((1 - radius) * reach) ** 2
        return float(value) if out <= radius * reach else np.nan

    return with_noise("NaN wall", gap, start, rng)


def drifting(rng: np.random.Generator) -> Case:
    """Return a well or a bowl on a baseline that moves by up to a noise deviation per call."""
    d, depth = rng.integers(2, 9), rng.choice([1, 100])
    best = rng.choice([-1, 1], d) * rng.uniform(0.5, 1.5, d)
    rate, period = rng.choice([-1, 1]) * 10 ** rng.uniform(-1.5, 0), rng.choice([300, 1e6])
    clock = itertools.count()

    def gap(x: Array) -> float:
        return float(depth * (1 - np.exp(-((x - best) ** 2).sum() / (2 * d * depth))))

    def objective(x: Array) -> float:
        return gap(x) + 0.02 * (rng.normal() + rate * period * np.sin(next(clock) / period))

    return Case(f"drifting d={d} rate={rate:.2f}", objective, gap, np.zeros(d))


def switch(rng: np.random.Generator) -> Case:
    """Return a bowl plus the cost of one or two rounded variables that start switched off."""
    switches, smooth = rng.integers(1, 3), rng.integers(1, 6)
    best = rng.uniform(-2, 2, smooth)
    start = np.append(np.full(switches, rng.choice([0, 0, 0.2])), np.zeros(smooth))
    worth = (best @ best) * rng.uniform(0.3, 1)

    def gap(x: Array) -> float:
        return float(
            worth * (1 - np.round(x[:switches])).sum() + ((x[switches:] - best) ** 2).sum()
        )

    return with_noise("switch", gap, start, rng, bounds=[(0, 1)] * switches + [(-5, 5)] * smooth)


def shop(rng: np.random.Generator) -> Case:
    """Return the cost of orders that start at 0, under random demand and heavy-tailed prices."""
    d = rng.choice([3, 6, 10, 30])
    means = rng.uniform(50, 150, d)

    def gap(x: Array) -> float:
        return float((x + 4 * means * np.exp(-x / means) - means * (1 + np.log(4))).sum())

    def objective(x: Array) -> float:
        prices = 1 + rng.standard_t(1.5, d) / 2
        return prices @ x + 4 * np.maximum(rng.exponential(means) - x, 0).sum()

    return Case(f"shop d={d}", objective, gap, np.zeros(d), bounds=[(0, np.inf)] * d)


KINDS = {
    kind.__name__: kind
    for kind in (levels_off, periodic, well, nan_wall, drifting, switch, shop, faint)
}


def of_kind(kind: str, number: int) -> Case:
    return KINDS[kind](np.random.default_rng([5, list(KINDS).index(kind), number]))
