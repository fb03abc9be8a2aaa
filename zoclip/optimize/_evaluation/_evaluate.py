"""Calling the user's objective on a batch of points, here or on workers."""

import inspect
import math
import os
import reprlib
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from zoclip._machine import usable_cores
from zoclip._types import Array
from zoclip.optimize._evaluation._generators import Draw, Repeats, Watch
from zoclip.optimize._evaluation._remote_errors import pack_error, unpack_error
from zoclip.optimize._input import _checks, _values

# An executor does not say how many workers it has, so a batch is cut into this many tasks at most.
_EXECUTOR_TASKS = 64


class Outcome(NamedTuple):
    """The values of the calls that were made, and the exception that cut them short, if any.

    `fun_raised` tells the objective's own exception from our refusal of what it returned.
    """

    values: list[float]
    error: BaseException | None
    fun_raised: bool = False


@dataclass(frozen=True)
class Report:
    """An `Outcome` on its way back from a worker, with its task's label and its random draws."""

    label: str
    outcome: Outcome
    draws: list[Draw] | None

    def __reduce__(self) -> tuple[Any, ...]:
        values, error, fun_raised = self.outcome
        packed = None if error is None else pack_error(error)
        return _arrive, (self.label, values, packed, fun_raised, self.draws)


def _arrive(label: str, values: list[float], packed: Any, fun_raised: bool, draws: Any) -> Report:
    error = None if packed is None else unpack_error(*packed)
    return Report(label, Outcome(values, error, fun_raised), draws)


@dataclass(frozen=True)
class Objective:
    """The user's function with its calling convention."""

    fun: Callable[..., Any]
    args: tuple[Any, ...]
    paired: bool
    vectorized: bool

    def __post_init__(self) -> None:
        if not callable(self.fun):
            raise TypeError(f"fun is {self.fun!r}; give a function of x that returns a number.")
        if self._accepts(paired=self.paired):
            return
        if self.paired and self._accepts(paired=False):
            raise TypeError(
                "paired=True calls fun(x, *args, seed=integer), but fun takes no `seed`. Add that "
                "argument and draw the noise from np.random.default_rng(seed), or set paired=False."
            )
        if not self.paired and self._accepts(paired=True):
            raise TypeError("fun needs a `seed`; pass paired=True to have one supplied.")

    def _accepts(self, paired: bool) -> bool:
        try:
            signature = inspect.signature(self.fun, follow_wrapped=False)
            signature.bind(None, *self.args, **({"seed": 0} if paired else {}))
        except TypeError:
            return False
        except ValueError:  # Some compiled functions have no signature.
            pass
        return True

    def __call__(self, points: Array, seeds: Any) -> Outcome:
        values: list[float] = []
        in_fun = False
        try:
            # A call counts, as a failure, from the moment that it starts.
            if self.vectorized:
                values = [math.nan] * len(points)
                in_fun = True
                returned = self.fun(points, *self.args, **({"seed": seeds} if self.paired else {}))
                in_fun = False
                values = _values.read(returned, len(points), "fun returned").tolist()
                return Outcome(values, None)
            keywords = [{"seed": s} for s in seeds.tolist()] if self.paired else [{}] * len(points)
            for x, seed in zip(points, keywords, strict=True):
                values.append(math.nan)
                in_fun = True
                value = self.fun(x, *self.args, **seed)
                in_fun = False
                is_plain = isinstance(value, float)
                values[-1] = value if is_plain else _values.read(value, 1, "fun returned")[0]
        except (Exception, KeyboardInterrupt) as error:
            return Outcome(values, error, in_fun)
        return Outcome(values, None)


# Points, their seeds, whether to watch the generators, and a unique label.
Task = tuple[Array, Any, bool, str]


class Worker:
    """What runs a task elsewhere. Each copy of it watches the generators in its first task."""

    def __init__(self, objective: Objective) -> None:
        self.objective, self.watched = objective, (os.getpid(), id(self))

    def __call__(self, task: Task) -> Report:
        points, seeds, watching, label = task
        # Threads share the original, and with it one generator.
        here = os.getpid(), id(self)
        if not watching or self.watched == here:
            return Report(label, self.objective(points, seeds), None)
        self.watched = here
        watch = Watch(self.objective.fun, self.objective.args)
        outcome = self.objective(points, seeds)
        return Report(label, outcome, watch.draws(None if seeds is None else int(seeds[-1])))


@contextmanager
def evaluator(objective: Objective, workers: Any) -> Iterator[Callable[[Array, Any], Outcome]]:
    """Yield a function from points and seeds to their `Outcome`."""
    if hasattr(workers, "get_executor"):  # A Dask client.
        workers = workers.get_executor()
    if hasattr(workers, "map") or callable(workers):
        mapper = getattr(workers, "map", workers)
        yield partial(_spread, partial(mapper, Worker(objective)), _EXECUTOR_TASKS, Repeats())
        return
    try:
        count = usable_cores() if workers == -1 else _checks.whole("workers", workers)
    except ValueError:
        raise ValueError(
            f"workers is {workers!r}; give a number of processes, -1 for all cores, or an executor."
        ) from None
    if count == 1:
        yield objective
        return
    # Unlike the standard pool, loky takes lambdas and functions defined in a notebook.
    import loky

    pool = loky.ProcessPoolExecutor(count, initializer=_install, initargs=(Worker(objective),))
    try:
        yield partial(_spread, partial(pool.map, _call_installed), count, Repeats())
    finally:
        pool.shutdown(kill_workers=True)


def _spread(
    run: Callable[..., Any], tasks: int, repeats: Repeats, points: Array, seeds: Any
) -> Outcome:
    parts = np.array_split(np.arange(len(points)), min(tasks, len(points)))
    # The unique label stops Dask from treating repeated evaluations of one point as one task.
    jobs = [
        (points[i], None if seeds is None else seeds[i], repeats.watching, uuid.uuid4().hex)
        for i in parts
    ]
    reports = _in_order(run(jobs), [label for *_, label in jobs])
    for report in reports:
        repeats.note(report.draws)
    failed = [report.outcome for report in reports if report.outcome.error is not None]
    values = [value for report in reports for value in report.outcome.values]
    return failed[0]._replace(values=values) if failed else Outcome(values, None)


def _in_order(returned: Any, labels: list[str]) -> list[Report]:
    """Match reports to tasks by label, because a map may yield them as they finish."""
    results = list(returned) if isinstance(returned, Iterable) else [returned]
    reports = {report.label: report for report in results if isinstance(report, Report)}
    if reports.keys() != set(labels):
        raise ValueError(
            f"workers was given {len(labels)} tasks and returned {reprlib.repr(results)}; give a "
            "map that returns each task's result, in any order, or give the executor itself."
        )
    return [reports[label] for label in labels]


_installed: list[Worker] = []


def _install(worker: Worker) -> None:
    _installed.append(worker)


def _call_installed(task: Task) -> Report:
    return _installed[0](task)
