"""Reading an `Optimizer` pickled by the first release, which stored its objects as they were.

Nothing here may follow a change of the methods: it describes files that already exist. The objects
of its `auto` are read through `vars` alone, because their classes are gone or have changed.
"""

from typing import Any

import numpy as np

from zoclip._types import Array
from zoclip.optimize._running._history import History
from zoclip.optimize._running._problem import Problem
from zoclip.optimize._running._run import Batch, Run, Tally
from zoclip.optimize._searches._box import Box

FIELDS = """nfev _x0 _budget _maxiter _paired _free _box _rng _reserve _search _points _ending _fun
    _nonfinite _streak _lowest _highest _history""".split()  # noqa: SIM905


@np.errstate(all="ignore")
def upgrade(old: dict[str, Any]) -> Run:
    """Return the run held in the attributes of an old `Optimizer`."""
    x0, free, search = old["_x0"], old["_free"], old["_search"]
    low, high = x0.copy(), x0.copy()
    low[free], high[free] = old["_box"].low, old["_box"].high
    is_auto = "scale_search" in vars(search)
    method, options = ("auto", _scale(vars(search), free)) if is_auto else _settings(search)
    problem = Problem(x0, low, high, method, options, bool(old["_paired"]))

    run = Run(problem, old["_budget"], old["_maxiter"], old["_rng"])
    counts = ("nfev", "_nonfinite", "_streak", "_lowest", "_highest")
    run.tally = Tally(*(old[name] for name in counts))
    run.history = History([row | {"final": False} for row in old["_history"]])
    run.ending, run.done = old["_ending"], old["_fun"] is not None
    if is_auto:
        run.note = vars(search)["note"]
        x = problem.place(_estimate(vars(search))[None])[0]
        path = [x0, *(row["x"] for row in old["_history"]), x]
        run.rest_at([x for x in path if np.isfinite(x).all()][-1], vars(search)["iterations"])
    else:
        run.search = search
    if old["_points"] is not None:
        final = run.ending is not None
        run.waiting = Batch(old["_points"], old["seeds"], final * len(old["_points"]), final)
    run.lost_search = is_auto and run.has_begun
    if run.done:
        row = {"nit": run.nit, "nfev": old["nfev"], "x": run.estimate(), "fun": old["_fun"]}
        run.history.rows.append(row | {"final": True})
    return run


def _scale(auto: dict[str, Any], free: np.ndarray) -> dict[str, Any]:
    """Return the option `scale`, unless it is what that release derived by itself."""
    width = auto["box"].high - auto["box"].low
    if np.array_equal(auto["scale"], width / 10) or (auto["scale"] == 1).all():
        return {}
    scale = np.ones(len(free))
    scale[free] = auto["scale"]
    return {"scale": scale}


def _settings(search: Any) -> tuple[str, dict[str, Any]]:
    """Return the name and the options of a hand-tuned method."""
    stages = getattr(search.method, "stages", None)
    method = stages[0] if stages else search.method
    names = ("step", "tau", "clip_radius", "clip_level", "momentum")
    found = {name: getattr(method, name, None) for name in names}
    options = {name: np.asarray(v).item() for name, v in found.items() if v is not None}
    options["batch_size"] = method.batch_size
    if stages:
        return "restarted-clipped-sstm", options | {"stages": len(stages)}
    if search.repeats > 1:
        return "clipped-median-sstm", options | {"m": search.repeats // 2}
    clipped = "clipped-" if {"clip_radius", "clip_level"} & set(options) else ""
    return clipped + ("sgd" if "momentum" in options else "sstm"), options


def _estimate(auto: dict[str, Any]) -> Array:
    """Return that release's answer: the mean of the late iterates, folded smoothly into the box."""
    if not (auto["iterations"] and auto["improved"]):
        return auto["x0"]
    x = _stationary_mean(vars(vars(auto["descent"])["iterates"])["records"])
    if not auto["bounded"]:
        return x
    low, high, margin = auto["box"].low, auto["box"].high, auto["margin"]
    outer = Box(low - margin, high + margin)
    x = outer.fold(x)
    near_low = low + (x - outer.low) / 4 * ((x - outer.low) / margin)
    near_high = high - (outer.high - x) / 4 * ((outer.high - x) / margin)
    x = np.where(x < low + margin, near_low, x)
    return np.where(x > high - margin, near_high, x)


def _stationary_mean(records: list[tuple[Array, Array, int]]) -> Array:
    points, steps, weights = (np.array(v, float) for v in zip(*records[::-1], strict=True))
    positions = np.cumsum(steps, axis=0) - steps
    window = int(0.8 * len(weights))
    while window >= 4:
        tail, half = positions[:window] / (np.abs(positions[:window]).max() or 1), window // 2
        recent = weights[:half] @ tail[:half] / weights[:half].sum()
        shift = weights[:window] @ tail / weights[:window].sum() - recent
        if shift @ shift < 0.5 * ((tail[:half] - recent) ** 2).sum() / half:
            offsets = points[:window] - points[0]
            return points[0] + weights[:window] @ offsets / weights[:window].sum()
        window = int(0.75 * window)
    return points[0]
