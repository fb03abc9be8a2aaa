"""The loop under every entry point: budget, seeds, batches and the result."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from zoclip._types import Array
from zoclip.optimize._running._handover import Handover
from zoclip.optimize._running._history import MOST_READINGS, History, planned_readings
from zoclip.optimize._running._problem import Problem
from zoclip.optimize._running._result import result_type
from zoclip.optimize._running._status import MESSAGES, SUCCESSES, Status
from zoclip.optimize._searches._protocol import Search

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

# Failed evaluations in a row after which the rest of the budget would be wasted.
_PATIENCE = 500


@dataclass
class Batch:
    """The points of one `ask`: first the search's pairs, then `readings` copies of the estimate.

    A `final` batch closes the run. The `first` batch of a search is marked for the checkpoint.
    """

    points: Array
    seeds: NDArray[np.int64] | None
    readings: int = 0
    final: bool = False
    first: bool = False


@dataclass
class Tally:
    """Counts over all values told."""

    nfev: int = 0
    nonfinite: int = 0
    streak: int = 0
    lowest: float = math.inf
    highest: float = -math.inf

    def add(self, values: Array) -> None:
        failed = int(np.isnan(values).sum())
        self.nfev += len(values)
        self.nonfinite += failed
        self.streak = self.streak + failed if failed == len(values) else 0
        self.lowest = float(np.fmin.reduce(values, initial=self.lowest))
        self.highest = float(np.fmax.reduce(values, initial=self.highest))


class Run:
    """A run's state. It trusts its input, which `Optimizer` checks.

    Everything but `search` is plain data that outlives a change of the method. While `search` is
    None the run rests at `origin`, and the next `ask` starts a search from there. `lost_search`
    says that a pickle's search could not be opened, and that the user has yet to hear of it.

    `tell` takes values, and `result` gives them, with the user's sign. In between, lower is better.
    """

    def __init__(
        self, problem: Problem, budget: int, maxiter: float, rng: np.random.Generator
    ) -> None:
        self.problem, self.budget, self.maxiter, self.rng = problem, budget, maxiter, rng
        self.search: Search | None = None
        self.lost_search = False
        self.origin, self.earlier_nit, self.earlier_nfev = problem.x0, 0, 0
        self.tally, self.history = Tally(), History([])
        self.waiting: Batch | None = None
        self.ending: Status | None = None
        self.note, self.done = "", False

    @property
    def nit(self) -> int:
        return self.earlier_nit + (0 if self.search is None else self.search.iterations)

    @property
    def has_begun(self) -> bool:
        return self.tally.nfev > 0 or self.waiting is not None

    @np.errstate(all="ignore")
    def estimate(self) -> Array:
        """Return the answer so far; after an overflow, the last finite one."""
        if self.search is None or not self.search.iterations:
            return self.origin.copy()
        x = self.problem.place(self.search.estimate[None])[0]
        if np.isfinite(x).all():
            return x
        return (self.history.rows[-1]["x"] if self.history.rows else self.origin).copy()

    @np.errstate(all="ignore")
    def ask(self) -> Batch:
        if self.waiting is None:
            self.waiting = self._search_batch() or self._final_batch()
        return self.waiting

    @np.errstate(all="ignore")
    def tell(self, values: Array) -> None:
        batch, self.waiting = self.ask(), None
        values = np.where(np.isfinite(values), self.problem.signed(values), np.nan)
        self.tally.add(values)
        own = len(values) - batch.readings
        if batch.readings:
            seeds = None if batch.seeds is None else batch.seeds[own:]
            self._record(batch.points[-1], values[own:], seeds, batch.final)
        if batch.final:
            self.done = self.ending is not None
            return
        if self.search is not None:
            self.search.observe(values[0:own:2].copy(), values[1:own:2].copy())
        if not self._takes_readings and self.history.row_due(self.tally.nfev):
            self._record(self.estimate(), values[: MOST_READINGS - 1], None, False)
        if self.tally.streak >= _PATIENCE:
            self.stop(Status.NOT_FINITE)
        elif self.nit >= self.maxiter:
            self.stop(Status.MAXITER)

    def stop(self, status: Status) -> None:
        """End the search, so that only the final batch is left."""
        self.ending = status if self.ending is None else self.ending

    def go_on(self, budget: int, maxiter: float) -> None:
        """Raise the limits, and take back the end of the run."""
        raised, self.budget, self.maxiter = budget > self.budget, budget, maxiter
        if raised and self.search is not None:
            if hasattr(self.search, "extend"):
                self.search.extend(self._pairs())
            else:
                self.rest_at(self.estimate(), self.nit)
        self.ending, self.note, self.done = None, "", False
        self.tally.streak = 0

    def rest_at(self, x: Array, nit: int) -> None:
        """Forget the search, and keep only where it had got to."""
        self.search, self.origin, self.earlier_nit = None, x, nit

    def result(self, status: Status | None = None) -> "OptimizeResult":
        history, x = self.history.table(), self.estimate()
        for row in history:
            row["fun"] = self.problem.signed(row["fun"])
        fun = history[-1]["fun"] if history else math.nan
        last = {"nit": self.nit, "nfev": self.tally.nfev, "x": x, "fun": fun}
        if history and history[-1]["nfev"] == last["nfev"]:
            history.pop()
        status = self._status(fun) if status is None else status
        return result_type()(
            last | {"x": x.copy()},
            fun_interval=self._interval(),
            success=status in SUCCESSES,
            status=int(status),
            message=self._message(status),
            nonfinite=self.tally.nonfinite,
            history=_History([*history, last]),
        )

    @property
    def _takes_readings(self) -> bool:
        """The other methods probe within `tau` of their iterate, so their own values serve."""
        return self.problem.method == "auto" and self.budget >= 100

    @property
    def _reserve(self) -> int:
        """Evaluations kept back for the result's `fun`: 1% of the budget, between 6 and 101."""
        return min(max(self.budget // 100, 6), MOST_READINGS, math.ceil(self.budget / 10))

    def _pairs(self) -> int:
        """Return what the present search may plan to spend in all."""
        readings = self._takes_readings * (
            planned_readings(self.budget) - planned_readings(self.earlier_nfev)
        )
        return max(0, self.budget - self._reserve - self.earlier_nfev - readings) // 2

    def _new_search(self) -> Search:
        self.earlier_nfev = self.tally.nfev

        def begin(pairs: int) -> Search:
            return self.problem.new_search(self.origin, pairs, self.maxiter - self.nit, self.rng)

        if np.array_equal(self.origin, self.problem.x0):
            return begin(self._pairs())
        inherited = self.origin[self.problem.free]
        return cast(Search, Handover(begin, inherited, self.earlier_nfev // 2, self._pairs()))

    def _search_batch(self) -> Batch | None:
        left = self.budget - self._reserve - self.tally.nfev
        if self.nit >= self.maxiter:
            self.stop(Status.MAXITER)
        if self.ending is not None:
            return None
        first = self.search is None
        if self.search is None:
            self.search = self._new_search()
        pairs = self.search.propose(max(0, left) // 2)
        if pairs is None:
            self.stop(Status.CONSTANT if getattr(self.search, "flat", False) else Status.BUDGET)
            return None
        points = np.hstack([pairs.plus, pairs.minus]).reshape(2 * len(pairs.plus), -1)
        if not np.isfinite(points).all():
            self.stop(Status.DIVERGED)
            return None
        points, samples = self.problem.place(points), np.repeat(pairs.samples, 2)
        readings = self._takes_readings * self.history.readings_due(
            self.tally.nfev + len(points), self.budget
        )
        if not 0 < readings <= left - len(points):
            return Batch(points, self._seeds(samples), first=first)
        points = np.vstack([points, np.tile(self.estimate(), (readings, 1))])
        samples = np.append(samples, samples.max() + 1 + np.arange(readings))
        return Batch(points, self._seeds(samples), readings, first=first)

    def _final_batch(self) -> Batch:
        if self.search is not None:
            self.note = self.search.note or self._run_off_note()
            if self.ending in SUCCESSES and not np.isfinite(self.search.estimate).all():
                self.ending = Status.DIVERGED
            elif self.ending in SUCCESSES and getattr(self.search, "stayed", False):
                self.ending = Status.STAYED
            elif self.ending == Status.BUDGET and getattr(self.search, "unconfirmed", False):
                self.ending = Status.UNCONFIRMED
        nfev = self.tally.nfev
        count = min(self._reserve, max(6, nfev // 20), self.budget - nfev)
        seeds = self._seeds(np.arange(count))
        if seeds is not None:
            repeated = self.history.seeds_to_repeat(nfev + count)[:count]
            seeds[: len(repeated)] = repeated
        return Batch(np.tile(self.estimate(), (count, 1)), seeds, count, final=True)

    def _run_off_note(self) -> str:
        lost = np.flatnonzero(self.problem.free)[getattr(self.search, "lost", [])]
        if not len(lost):
            return ""
        names = ", ".join(f"x[{i}]" for i in lost)
        return f"The objective no longer depends on {names}, which ran off; bounds would stop that."

    def _seeds(self, samples: NDArray[np.intp]) -> NDArray[np.int64] | None:
        if not self.problem.paired:
            return None
        return self.rng.integers(1, 2**31, samples.max() + 1)[samples]

    def _record(self, x: Array, readings: Array, seeds: Any, final: bool) -> None:
        row = {"nit": self.nit, "nfev": self.tally.nfev, "x": x.copy(), "final": final}
        self.history.add(row | {"readings": readings.copy(), "seeds": seeds})

    def _interval(self) -> tuple[float, float]:
        if not self.done:
            return -math.inf, math.inf
        low, high = sorted(map(self.problem.signed, self.history.interval()))
        return low, high

    def _status(self, fun: float) -> Status:
        if not self.done or self.ending is None:
            return Status.RUNNING
        if self.ending not in (*SUCCESSES, Status.STAYED, Status.UNCONFIRMED):
            return self.ending
        if math.isnan(fun):
            return Status.NOT_FINITE
        if self.nit == 0:
            return Status.NO_STEP
        return Status.CONSTANT if self.tally.lowest == self.tally.highest else self.ending

    def _message(self, status: Status) -> str:
        # A search that gives up knows best why.
        explained = self.note and status == self.ending in (Status.CONSTANT, Status.STAYED)
        parts = ["" if explained else MESSAGES[status], self.note]
        if status in SUCCESSES and (late := self.history.late_gain(self._takes_readings)):
            moved = "rose" if self.problem.maximize else "fell"
            parts.append(
                f"The run was still improving: fun {moved} by about {late[0]:.2g} after evaluation "
                f"{late[1]}, so a longer one may do better."
            )
        if self.tally.nonfinite:
            parts.append(
                f"{self.tally.nonfinite} of {self.tally.nfev} values were NaN or infinite."
            )
        return " ".join(filter(None, parts))


class _History(list[dict[str, Any]]):
    """A list of rows that does not flood the printed result."""

    def __repr__(self) -> str:
        return f"<list of {len(self)} rows with nit, nfev, x and fun>"
