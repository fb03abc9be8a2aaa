"""Turn each rule of `auto` off in turn, and write to ablation.csv what that costs."""

import argparse
import csv
import functools
from math import inf
from pathlib import Path
from unittest import mock

import fingerprint
import numpy as np
from groups import outcomes
from tqdm import tqdm

from zoclip.optimize._running import _problem
from zoclip.optimize.auto import Auto
from zoclip.optimize.auto._settings import Settings

RESULTS = Path(__file__).with_name("ablation.csv")
UNSHARED = "Convex, unshared noise, small budget"
SKEWED = "Convex, skewed shared noise, small budget"
MANY = "Convex, added noise, over 20 variables"
SHARED = "Convex, shared noise"
HINGE = "A classifier's hinge loss"
PERIODIC = "Periodic, without bounds"
RIPPLES = "A bowl with a cosine added, shared noise"
SHOP = "An order quantity that starts at its bound"
SPIKES = "Cauchy noise in one evaluation of five"
SWITCH = "A rounded switch within bounds"

# Each rule, the settings that turn it off, and the group of problems that it is meant for.
RULES: dict[str, tuple[Settings, str]] = {
    "Scaling: find a common unit": (Settings(scaling_pairs=0), UNSHARED),
    "Scaling: give a variable its own unit": (
        Settings(pairs_per_variable=inf),
        "Variables of very different sizes",
    ),
    "Scaling: trust a long probe only if the changes keep growing": (
        Settings(growth=0),
        "Periodic, with few shots and a small budget",
    ),
    "Scaling: take a short unit on a function made of planes": (
        Settings(kinked_unit=Settings.shared_unit),
        HINGE,
    ),
    "Keep the cloud narrow where f levels off": (Settings(level_reach=10), PERIODIC),
    "Evolution: run it first under unshared noise": (Settings(unshared_evolution=0), SWITCH),
    "Evolution: run it first if a seed's function is not convex": (
        Settings(shared_evolution=0),
        RIPPLES,
    ),
    "Evolution: spread the first cloud over a near box": (
        Settings(near_bounds=0),
        "Noise that multiplies f, within bounds",
    ),
    "Evolution: rank points outside the bounds lower": (
        Settings(excursion_cost=0),
        "Noise that multiplies f, within bounds",
    ),
    "Evolution: go on under wild noise": (Settings(wild_skew=inf), "Noise that multiplies f"),
    "Evolution: go on at a wall": (Settings(failing_share=1), "A minimum against a wall of NaN"),
    "Evolution: restart after convergence": (
        Settings(tied_probes=10**9),
        "A start in a local minimum",
    ),
    "Descent: clip the differences": (Settings(clip_level=1e9), SHARED),
    "Descent: raise the clipping level if it causes a bias": (
        Settings(bias_z=inf),
        "Convex, skewed shared noise",
    ),
    "Descent: give far outliers less weight": (Settings(outlier=inf), SPIKES),
    "Descent: do not count rare spikes as noise": (Settings(quartile_noise=1e99), SPIKES),
    "Descent: let the curvature set how many steps are remembered": (
        Settings(newton_paths=inf),
        SHARED,
    ),
    "Descent: favour shorter steps early": (Settings(lean=0), HINGE),
    "Descent: cut back a step that overshoots": (
        Settings(overshoot=1e99),
        "Convex, added noise, over 20 variables, small budget",
    ),
    "Descent: widen the radius above the noise": (Settings(signal=0), MANY),
    "Descent: check a wide radius against a narrow one": (
        Settings(check_every=10**9),
        "Lopsided, over 20 variables",
    ),
    "Descent: keep the radius above the dents": (Settings(dent_radius=0), RIPPLES),
    "Descent: learn the cloud's shape": (Settings(shape_rate=0), SHARED),
    "Regression: run it when noise stalls the descent": (
        Settings(stalled_radius=inf),
        "A curve fit that levels off or explodes",
    ),
    "Regression: shrink if the errors exceed the noise": (
        Settings(misfit=1e99),
        "A curve fit that levels off or explodes",
    ),
    "Regression: shrink if f has levelled off": (
        Settings(explained_rise=-inf),
        "A large penalty outside a ball",
    ),
    "Regression: shrink if cubic terms are needed": (
        Settings(cubic_z=inf),
        "Lopsided, under 20 variables",
    ),
    "Regression: take back a step that ends far higher": (
        Settings(setback=1e99),
        "A wall of NaN just behind the minimum",
    ),
    "Descent: shorten the probes near a bound": (Settings(clearance=1e9), SHOP),
    "Regression: narrow the cloud near a bound": (Settings(spread_at_bound=1), SHOP),
    "Comparison: let earlier answers compete": (
        Settings(most_candidates=1),
        "A start on a plateau",
    ),
    "Comparison: allow for a long tail of losses": (Settings(skew_allowance=0), SKEWED),
}


@functools.cache
def gaps(group: str, settings: Settings) -> np.ndarray:
    with mock.patch.object(_problem, "Auto", functools.partial(Auto, settings=settings)):
        return outcomes(group)[0]


def measure(rule: str) -> list[object]:
    """Return the line of results for one rule."""
    settings, group = RULES[rule]
    both = gaps(group, Settings()), gaps(group, settings)
    logs = np.log(both[1] / both[0])
    factors = np.exp([logs.mean(), logs.std(ddof=1) / np.sqrt(len(logs))])
    worse = [(shares > 1).sum() for shares in both]
    return [rule, group, len(logs), *worse, *(f"{factor:.3g}" for factor in factors)]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    with RESULTS.open("w", encoding="utf-8", newline="") as file:
        out = csv.writer(file, lineterminator="\n")
        out.writerow(["rule", "group", "runs", "worse", "worse_without", "factor", "error"])
        out.writerows(map(measure, tqdm(RULES)))
    fingerprint.stamp(RESULTS)


if __name__ == "__main__":
    main()
