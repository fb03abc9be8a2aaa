"""Store runs of every method at several phases: `python make.py OUTPUT.pickle.gz`.

Run it with the zoclip whose pickles are to be kept. Add a file for a new format; never remake one.
"""

import gzip
import pickle
import sys
from pathlib import Path

import numpy as np

import zoclip

METHODS = {
    "auto": {},
    "clipped-sstm": {"step": 0.01},
    "sstm": {"step": 0.001},
    "sgd": {"step": 0.003},
    "clipped-sgd": {"step": 0.003},
    "restarted-clipped-sstm": {"stages": 3},
    "clipped-median-sstm": {"step": 0.02, "clip_radius": 0.2},
}
BOUNDED = {"paired": True, "bounds": [(-2, 0.5), (None, None), (0, 0), (-1, None)]}


def evaluate(optimizer):
    """A bowl with a slope that depends on the seed, or without one a ripple that acts as noise."""
    points = optimizer.ask()
    phase = 1e5 * points.sum(axis=1) if optimizer.seeds is None else optimizer.seeds
    return ((points - 1) ** 2).sum(axis=1) + 0.02 * np.sin(phase) * points[:, 0]


def snapshots(method, settings, restart=False):
    optimizer = zoclip.Optimizer(np.zeros(4), method=method, budget=2000, seed=1, **settings)
    if restart:
        # As after a checkpoint whose points the search no longer asks for.
        while optimizer.nfev < 300:
            optimizer.tell(evaluate(optimizer))
        optimizer._run.rest_at(optimizer.result().x, optimizer.nit)
    states = []

    def store(waiting):
        states.append({"pickle": pickle.dumps(optimizer, 4), "waiting": waiting})
        states[-1] |= {"seeds": optimizer.seeds, "done": optimizer.done}
        result = optimizer.result()
        states[-1]["result"] = dict(result) | {"history": list(result.history)}

    store(None)
    while not optimizer.done:
        store(optimizer.ask())
        optimizer.tell(evaluate(optimizer))
        store(None)
    middle = len(states) // 4 * 2
    phases = {"new": 0, "first": 1, "early": 16, "middle": middle, "waiting": middle + 1}
    phases |= {"last": -4, "searched": -3, "closing": -2, "done": -1}
    states[-1]["pickled_result"] = pickle.dumps(optimizer.result(), 4)
    return {name: states[i] | {"end": optimizer.result().x} for name, i in phases.items()}


if __name__ == "__main__":
    runs = {(m, "free"): {"options": options} for m, options in METHODS.items()}
    runs |= {(m, "bounded"): BOUNDED | {"options": options} for m, options in METHODS.items()}
    runs["auto", "scaled"] = BOUNDED | {"options": {"scale": [1, 2, 1, 3]}}
    runs |= {(m, "restarted"): runs[m, "bounded"] for m in ("auto", "clipped-sgd")}
    stored = {
        (method, kind, phase): state
        for (method, kind), settings in runs.items()
        for phase, state in snapshots(method, settings, kind == "restarted").items()
    }
    Path(sys.argv[1]).write_bytes(gzip.compress(pickle.dumps(stored, 4), mtime=0))
