"""The generated problems, in groups that are each run with one budget."""

import functools
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from development import Case, awkward, convex, uneven
from kinds import of_kind

import zoclip

# Gaps below this share of the start's count as equal, as do those above its inverse.
FLOOR = 1e-8


class Group(NamedTuple):
    """`case` makes the problem for a run's number."""

    case: Callable[[int], Case]
    budget: int
    runs: int


def convex_with(pattern: str, count: int) -> Callable[[int], Case]:
    """Return the first `count` convex problems whose name matches, over and over."""

    @functools.cache
    def numbers() -> list[int]:
        return [n for n in range(600) if re.search(pattern, convex(n, 0).name)][:count]

    return lambda run: convex(numbers()[run % count], run)


def _kind(name: str) -> Group:
    return Group(functools.partial(of_kind, name), 2000, 40)


def _awkward(name: str) -> Group:
    return Group(functools.partial(awkward, name), 3000, 40)


def _uneven(name: str, budget: int = 3000, runs: int = 40) -> Group:
    return Group(functools.partial(uneven, name), budget, runs)


UNSHARED = "added|factor|linear"
GROUPS = {
    "A curve fit that levels off or explodes": _kind("levels_off"),
    "Periodic, without bounds": _kind("periodic"),
    "Periodic, with few shots and a small budget": Group(
        functools.partial(of_kind, "faint"), 1000, 120
    ),
    "A well with a flat rim": _kind("well"),
    "A minimum against a wall of NaN": _kind("nan_wall"),
    "A drifting baseline": _kind("drifting"),
    "A rounded switch within bounds": _kind("switch"),
    "An order quantity that starts at its bound": _kind("shop"),
    "Variables of very different sizes": _awkward("units"),
    "A start beside a penalty": _awkward("wall"),
    "A start on a plateau": _awkward("plateau"),
    "A step function": _awkward("steps"),
    "A start in a local minimum": _uneven("basins"),
    "A large penalty outside a ball": _uneven("fence"),
    "A wall of NaN just behind the minimum": _uneven("cliff"),
    "A bowl with a cosine added, shared noise": _uneven("ripples"),
    "Cauchy noise in one evaluation of five": _uneven("spikes"),
    "A classifier's hinge loss": _uneven("hinge", runs=100),
    "Noise that multiplies f": _uneven("factor", 10_000, 20),
    "Noise that multiplies f, within bounds": _uneven("boxed", 10_000, 20),
    "Convex, unshared noise, small budget": Group(convex_with(UNSHARED, 120), 1000, 120),
    "Convex, shared noise, small budget": Group(convex_with("shared", 120), 1000, 120),
    "Convex, skewed unshared noise, small budget": Group(
        convex_with(f"Pareto.*({UNSHARED})", 60), 1000, 300
    ),
    "Convex, skewed shared noise, small budget": Group(
        convex_with("Pareto.*shared", 60), 1000, 300
    ),
    "Convex, added noise, under 20 variables": Group(
        convex_with(r"d=1?\d .*added", 40), 10_000, 40
    ),
    "Convex, added noise, over 20 variables": Group(
        convex_with(r"d=[2-9]\d .*added", 30), 10_000, 30
    ),
    "Convex, added noise, over 20 variables, small budget": Group(
        convex_with(r"d=[2-9]\d .*added", 30), 1000, 120
    ),
    "Convex, shared noise": Group(convex_with("shared", 40), 10_000, 40),
    "Convex, skewed shared noise": Group(convex_with(r"d=\d .*Pareto.*shared", 12), 20_000, 24),
    "Lopsided, under 20 variables": Group(
        convex_with(r"(pinball|softplus) d=1?\d .*added", 20), 10_000, 20
    ),
    "Lopsided, over 20 variables": Group(
        convex_with(r"(pinball|softplus) d=[2-9]\d .*added", 10), 10_000, 20
    ),
}


@np.errstate(all="ignore")
def outcomes(name: str, first: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Return each run's gap as a share of its start's, and whether it claimed success."""
    group = GROUPS[name]
    shares, successes = [], []
    for run in range(first, first + group.runs):
        case = group.case(run)
        arguments = {"bounds": case.bounds, "paired": case.paired, "budget": group.budget}
        result = zoclip.minimize(case.objective, case.x0, seed=run, **arguments)
        shares.append(case.gap(result.x) / case.gap(case.x0))
        successes.append(result.success)
    return np.clip(np.nan_to_num(shares, nan=np.inf), FLOOR, 1 / FLOOR), np.array(successes)
