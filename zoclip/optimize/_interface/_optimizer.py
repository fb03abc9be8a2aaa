"""Ask and tell: the public face of a run, which checks its input and keeps it safe."""

import math
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoclip._compat import first_pickles
from zoclip._types import Array
from zoclip.optimize._input import _checks, _values
from zoclip.optimize._running._problem import Problem
from zoclip.optimize._running._run import Run
from zoclip.optimize._storage import _pickles
from zoclip.optimize._storage._checkpoint import Checkpoint

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


class Optimizer:
    """Minimize a function that is evaluated elsewhere: `ask` for points, `tell` their values.

    The arguments are those of `minimize`, which runs this loop. With `maximize`, tell the values
    as they are, and the highest is sought. For an experiment that takes days, give a `checkpoint`,
    or pickle the object at any moment. Both outlive an upgrade of zoclip.

    Attributes:
        seeds: With `paired`, one integer per point of the latest `ask`; evaluate points that
            have the same seed on the same random sample. Otherwise None.

    >>> optimizer = Optimizer([0.0, 0.0], budget=1000, seed=0)
    >>> while not optimizer.done:
    ...     points = optimizer.ask()
    ...     optimizer.tell([abs(a - 1) + abs(b + 2) for a, b in points])
    >>> optimizer.result().x.round(3)
    array([ 1., -2.])
    """

    # Pickles name this public path, so that they do not depend on where the code is.
    __module__ = "zoclip.optimize"

    def __init__(
        self,
        x0: ArrayLike,
        *,
        maximize: bool = False,
        method: str = "auto",
        budget: int = 20_000,
        maxiter: int | None = None,
        paired: bool = False,
        bounds: Any = None,
        seed: int | np.random.Generator | None = None,
        options: Mapping[str, Any] | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> None:
        budget = _checks.whole("budget", budget)
        problem = Problem.checked(x0, bounds, method, options, paired, maximize, budget)
        iterations = math.inf if maxiter is None else _checks.whole("maxiter", maxiter)
        self.seeds: NDArray[np.int64] | None = None
        self._checkpoint: Checkpoint | None = None
        if checkpoint is None:
            self._run = Run(problem, budget, iterations, _checks.generator(seed))
        else:
            # `minimize` passes one that also knows the objective.
            file = checkpoint if isinstance(checkpoint, Checkpoint) else Checkpoint(checkpoint)
            self._checkpoint, self._run = file, file.open(problem, budget, iterations, seed)

    @property
    def done(self) -> bool:
        """Whether there is nothing more to ask."""
        return self._run.done

    @property
    def nfev(self) -> int:
        """The values told so far."""
        return self._run.tally.nfev

    @property
    def nit(self) -> int:
        """The iterations completed."""
        return self._run.nit

    def ask(self) -> Array:
        """Return the next points, one per row. Until `tell`, it returns the same ones."""
        if self.done:
            raise RuntimeError(
                "the run is over; call result() or extend(), and check `done` before ask()."
            )
        is_new = self._run.waiting is None
        batch = self._run.ask()
        if is_new and batch.first:
            self._warn_of_restart()
        self.seeds = None if batch.seeds is None else batch.seeds.copy()
        return batch.points.copy()

    def tell(self, points: Any = None, values: Any = None) -> None:
        """Take the values at the points of the latest `ask`: ``tell(values)``.

        A list or array is read in order, and a pandas Series or a dict by its row numbers. NaN,
        infinity or a masked value marks a failure. ``tell(points, values)`` also checks the
        points, and without `paired` takes them in any order. After a refusal, tell again.
        """
        batch = self._run.waiting
        if batch is None:
            raise RuntimeError("no points are waiting for values; call ask() before each tell().")
        if points is None or values is None:
            given = points if values is None else values
            told = _values.read(given, len(batch.points), "tell() got")
        else:
            told = _values.read_with_points(points, values, batch.points, batch.seeds is not None)
        self._run.tell(told)
        if self._checkpoint is not None:
            self._checkpoint.save(self._run, batch, told)

    def extend(self, evaluations: int) -> None:
        """Add to the budget. A finished run goes on from where it ended, with what it has learnt.

        >>> optimizer = Optimizer([0.0], budget=50, seed=0)
        >>> while not optimizer.done:
        ...     optimizer.tell(abs(optimizer.ask() - 1))
        >>> optimizer.extend(500)
        >>> optimizer.done
        False
        """
        added, run = _checks.whole("evaluations", evaluations), self._run
        if run.nit >= run.maxiter:
            raise ValueError(
                f"the run has reached maxiter={run.maxiter}, so more evaluations would not be "
                "used; start an Optimizer with a larger maxiter, on the same checkpoint if any."
            )
        self._warn_of_restart()
        self._go_on(run.budget + added, by="extend")

    def result(self) -> "OptimizeResult":
        """Return the outcome as `minimize` does. Before the end, it holds the estimate so far."""
        return self._run.result()

    def _warn_of_restart(self) -> None:
        if self._run.lost_search:
            self._run.lost_search = False
            _checks.warn(
                "this Optimizer was pickled by a zoclip with another version of method 'auto'. The "
                "search restarts from the stored estimate, and the counts and history are kept.",
                UserWarning,
            )

    def _go_on(self, budget: int, by: str) -> None:
        if self._checkpoint is None:
            self._run.go_on(budget, self._run.maxiter)
        else:
            self._checkpoint.go_on(self._run, budget, self._run.maxiter, by)

    def __getstate__(self) -> dict[str, Any]:
        # Attributes that a user or a subclass has added travel as usual.
        checkpoint = self._checkpoint and self._checkpoint.pack()
        return vars(self) | {"_run": _pickles.pack(self._run), "_checkpoint": checkpoint}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_run" in state:
            vars(self).update(state)
            self._run = _pickles.unpack(state["_run"])
            self._checkpoint = state["_checkpoint"] and Checkpoint.unpack(state["_checkpoint"])
        else:
            vars(self).update({k: v for k, v in state.items() if k not in first_pickles.FIELDS})
            self._run, self._checkpoint = first_pickles.upgrade(state), None


# doctest passes over a class whose `__module__` is not this one.
__test__ = {"Optimizer": Optimizer}
