"""List what a pickle holds of `auto`: `python state.py` stores that for a new STATE_VERSION."""

import io
import json
import pickle
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

import zoclip
from zoclip.optimize.auto import STATE_VERSION

FILE = Path(__file__).with_name("state.json")
# Between them, these should reach every class of the search, on any machine.
OBJECTIVES = [
    lambda x, noise: ((x - 1) ** 2).sum(axis=1) + noise,
    lambda x, noise: np.abs(np.round(x) - 3).sum(axis=1),
    lambda x, noise: np.where(x[:, 0] < 0.5, np.abs(x - 1).sum(axis=1), np.nan),
    lambda x, noise: np.exp(-x[:, 0]) + x[:, 1] ** 2,
]
SETTINGS = [{}, {"paired": True}, {"bounds": [(-5, 5)] * 3}]
BUDGET = 1500


class Lister(pickle.Pickler):
    """Notes the attributes of each object of zoclip's that it meets."""

    def __init__(self):
        super().__init__(io.BytesIO())
        self.found = defaultdict(set)

    def reducer_override(self, item):
        kind = type(item)
        if kind.__module__.startswith("zoclip."):
            names = self.found[f"{kind.__module__}.{kind.__qualname__}"]
            names.update(getattr(item, "__dict__", ()))
            names.update(getattr(item, "__slots__", ()), getattr(item, "_fields", ()))
        return NotImplemented

    def note(self, search):
        self.clear_memo()
        self.dump(search)


def attributes():
    """Return the names of the attributes of each class that a pickled search holds."""
    lister = Lister()
    for objective in OBJECTIVES:
        for settings in SETTINGS:
            optimizer = zoclip.Optimizer(np.zeros(3), budget=BUDGET, seed=0, **settings)
            _watch(optimizer, objective, lister)
    # A search that starts from a stored estimate is wrapped in one more class.
    optimizer._run.rest_at(np.ones(3), optimizer.nit)
    optimizer.extend(BUDGET)
    _watch(optimizer, OBJECTIVES[0], lister)
    return {kind: " ".join(sorted(names)) for kind, names in sorted(lister.found.items())}


def _watch(optimizer, objective, lister):
    rng = np.random.default_rng(0)
    while not optimizer.done:
        points = optimizer.ask()
        lister.note(optimizer._run.search)
        noise = rng.standard_t(2, len(points)) if optimizer.seeds is None else optimizer.seeds % 7
        optimizer.tell(objective(points, noise))
        lister.note(optimizer._run.search)


if __name__ == "__main__":
    versions = json.loads(FILE.read_text()) if FILE.exists() else {}
    now = attributes()
    if versions.setdefault(str(STATE_VERSION), now) != now:
        sys.exit(
            f"version {STATE_VERSION} is stored with other attributes; raise STATE_VERSION, or "
            f"delete its entry from {FILE.name} if no release has had it."
        )
    FILE.write_text(json.dumps(versions, indent=2) + "\n")
