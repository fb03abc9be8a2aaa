"""A run as a pickle stores it: plain data that any later version can read, and the search sealed.

The seal of `auto` is opened only by the same version of its state. Otherwise the run goes on from
its estimate.
"""

import pickle
from dataclasses import fields
from typing import Any

from zoclip.optimize._running._history import History
from zoclip.optimize._running._problem import Problem
from zoclip.optimize._running._run import Batch, Run, Tally
from zoclip.optimize._running._status import Status
from zoclip.optimize.auto import STATE_VERSION

# Format 2 has `maximize` in its problem, and other module paths inside the seal.
_VERSION = 2


def pack(run: Run) -> dict[str, Any]:
    """Return the state of `run`, naming no class of this package outside the seal."""
    return {
        "version": _VERSION,
        "problem": _plain(run.problem),
        "budget": run.budget,
        "maxiter": run.maxiter,
        "rng": run.rng,
        "x": run.estimate(),
        "nit": run.nit,
        "tally": _plain(run.tally),
        "history": list(run.history.rows),
        "waiting": run.waiting and _plain(run.waiting),
        "ending": None if run.ending is None else int(run.ending),
        "note": run.note,
        "done": run.done,
        "lost_search": run.lost_search,
        "sealed_by": STATE_VERSION,
        "sealed": pickle.dumps(
            (run.search, run.rng, run.origin, run.earlier_nit, run.earlier_nfev)
        ),
    }


def unpack(state: dict[str, Any]) -> Run:
    """Return the run that `pack` stored."""
    if state["version"] > _VERSION:
        raise ValueError(
            f"this Optimizer was pickled in format {state['version']}, and this zoclip reads up "
            f"to {_VERSION}; upgrade zoclip."
        )
    run = Run(Problem(**state["problem"]), state["budget"], state["maxiter"], state["rng"])
    run.rest_at(state["x"], state["nit"])
    run.tally, run.history = Tally(**state["tally"]), History(state["history"])
    run.waiting = state["waiting"] and Batch(**state["waiting"])
    run.ending = None if state["ending"] is None else Status(state["ending"])
    run.note, run.done = state["note"], state["done"]
    # The other methods are published algorithms, whose state stored files in the tests hold still.
    # zoclip 0.1 wrote a hash in place of the version, which never matches.
    if state["sealed_by"] == STATE_VERSION or run.problem.method != "auto":
        opened = pickle.loads(state["sealed"])
        run.search, run.rng, run.origin, run.earlier_nit, run.earlier_nfev = opened
        run.lost_search = state.get("lost_search", False)
    else:
        run.lost_search = run.has_begun
    return run


def _plain(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}
