"""`minimize`, and the same through `scipy.optimize.minimize`."""

import inspect
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from zoclip.optimize._evaluation._evaluate import Objective, Outcome, evaluator
from zoclip.optimize._input import _checks
from zoclip.optimize._interface._optimizer import Optimizer
from zoclip.optimize._running._status import Status
from zoclip.optimize._storage._checkpoint import Checkpoint
from zoclip.optimize._storage._witness import Witness

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    *,
    maximize: bool = False,
    method: str = "auto",
    budget: int = 20_000,
    maxiter: int | None = None,
    paired: bool = False,
    vectorized: bool = False,
    args: Any = (),
    bounds: Any = None,
    seed: int | np.random.Generator | None = None,
    callback: Callable[..., Any] | None = None,
    workers: Any = 1,
    progress: bool = False,
    options: Mapping[str, Any] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> "OptimizeResult":
    """Minimize a noisy function from its values alone.

    Args:
        fun: The objective, ``fun(x, *args)``, which returns a number. NaN, infinity or a masked
            value is a failed evaluation, which is survived and counted.
        x0: The starting point.
        maximize: Seek the highest value. The result, the callback and the checkpoint show values
            as `fun` returned them. Infinity of either sign is still a failed evaluation.
        method: "auto", this book's heuristic, which needs no tuning and has no guarantee; or
            "clipped-sstm", "sstm", "sgd", "clipped-sgd", "restarted-clipped-sstm",
            "clipped-median-sstm" or "clip-first-sstm", which need `options`.
        budget: The most evaluations to make. One of the paper's oracle calls is two of them.
        maxiter: The most iterations to make.
        paired: Call ``fun(x, *args, seed=integer)``, with one seed for both points of a pair.
            This is the paper's two-point oracle; use it whenever you control the randomness.
        vectorized: Pass many points at once as the rows of x, and expect one value per row.
            With `paired`, the seed is then an array with one integer per row.
        args: Further arguments of `fun`.
        bounds: A ``(low, high)`` pair per variable, or a `scipy.optimize.Bounds`. The objective
            is never called outside them. They need not be tight. If both they and `x0` have
            labels, as a pandas Series has, they are matched by label.
        seed: Makes the run repeatable. NumPy's global generator is never used.
        callback: Called after each iteration as ``callback(x)``, or with the progress so far if
            its argument is named ``intermediate_result``. To end the run, it raises
            `StopIteration` or returns True.
        workers: A number of processes (-1 for all cores), an executor, a Dask client or a map
            function. The result is that of a serial run if `fun` depends only on its arguments.
            Processes get copies of any generator that `fun` holds, so use `paired` with them.
        progress: Show a progress bar.
        options: For "auto", only ``scale``: a first guess at the size of a change in each
            variable, in place of x0's. For the others, ``step``, ``batch_size`` and ``tau``;
            ``clip_radius`` for the clipped SSTM methods; ``momentum`` for both SGD methods and
            ``clip_level`` for the clipped one; ``stages`` for restarts; ``m`` for medians of
            2m + 1 samples; ``clip_each`` for the level at which each estimate is clipped first.
        checkpoint: A CSV file that gets every point and value. If the run is killed, the same
            call resumes it; with a larger `budget`, a finished run goes on.

    Returns:
        A `scipy.optimize.OptimizeResult`. Its ``x`` is the method's own estimate, never the
        luckiest sample, and ``fun`` is the median of fresh evaluations there, with the 95%
        interval ``fun_interval``. It also has ``nfev``, ``nit``, ``success``, ``status``,
        ``message``, ``nonfinite`` (the number of failed evaluations) and ``history``, which
        `zoclip.plots.history` draws. Ctrl-C returns the result so far, with a warning. Any other
        exception is raised with that result as its attribute ``result``.

    >>> noise = np.random.default_rng(1)
    >>> def objective(x):
    ...     return np.sum((x - 3) ** 2) + noise.standard_cauchy()
    >>> minimize(objective, np.zeros(4), budget=5000, seed=0).x.round(1)
    array([3., 3., 3., 3.])
    """
    objective = Objective(fun, args if isinstance(args, tuple) else (args,), paired, vectorized)
    wants_stop = _stopping_rule(callback)
    file: Any = None if checkpoint is None else Checkpoint(checkpoint, Witness(fun, objective.args))
    with evaluator(objective, workers) as evaluate:
        optimizer = Optimizer(
            x0,
            maximize=maximize,
            method=method,
            budget=budget,
            maxiter=maxiter,
            paired=paired,
            bounds=bounds,
            seed=seed,
            options=options,
            checkpoint=file,
        )
        run = optimizer._run
        last = Outcome([], None)
        try:
            with _bar(progress, run.budget, optimizer.nfev) as advance:
                last = _drive(optimizer, evaluate, wants_stop, advance)
                if last.error is not None:
                    raise last.error
        except KeyboardInterrupt:
            warnings.warn("interrupted; returning the estimate so far.", RuntimeWarning, 2)
            return run.result(Status.INTERRUPTED)
        except Exception as error:
            with suppress(AttributeError):  # A frozen exception takes no attributes.
                error.result = run.result(Status.ERROR)  # type: ignore[attr-defined]
                error.add_note(_note(optimizer.nfev, last.fun_raised))
            raise
        finally:
            if file is not None and not optimizer.done:
                file.break_off()
    return run.result()


def scipy_method(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    jac: Any = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., Any] | None = None,
    **options: Any,
) -> "OptimizeResult":
    """Run `minimize` as a custom method of `scipy.optimize.minimize`.

    SciPy's `options` take the keywords of `minimize` and the chosen method's own options side by
    side; SciPy's ``maxfev`` and ``disp`` mean ``budget`` and ``progress``. Any keyword that is
    None counts as not given, so that a later SciPy may pass new ones.

    >>> import scipy.optimize
    >>> result = scipy.optimize.minimize(
    ...     lambda x: abs(x[0] - 2), [0.0], method=scipy_method, options={"budget": 900, "seed": 0}
    ... )
    >>> result.x.round(3)
    array([2.])
    """
    if constraints is not None and not (isinstance(constraints, tuple | list) and not constraints):
        raise ValueError("zoclip cannot honour constraints; use bounds, or add a penalty to fun.")
    options = {name: value for name, value in options.items() if value is not None}
    if _checks.names(bounds) and not _checks.names(x0):
        warnings.warn(
            "SciPy drops the labels of x0, so the labelled bounds are read in their own order; "
            "give them as a list in the order of x0, or call zoclip.minimize.",
            RuntimeWarning,
            stacklevel=3,
        )
    if "tol" in options:
        raise ValueError("tol is not used, as noise hides convergence; set a budget or a callback.")
    for name, derivative in {"jac": jac, "hess": hess, "hessp": hessp}.items():
        if derivative is not None and derivative is not False:
            warnings.warn(f"zoclip uses no derivatives, so {name} is unused.", RuntimeWarning, 3)
    for alias, name in {"maxfev": "budget", "disp": "progress"}.items():
        if alias in options:
            if name in options:
                raise ValueError(f"{alias} and {name} mean the same; give only {name}.")
            options[name] = options.pop(alias)
    names = inspect.signature(minimize).parameters
    keywords = {name: options.pop(name) for name in names if name in options}
    keywords["options"] = {**(keywords.get("options") or {}), **options}
    return minimize(fun, x0, args=args, bounds=bounds, callback=callback, **keywords)


def _drive(
    optimizer: Optimizer,
    evaluate: Callable[[Any, Any], Outcome],
    wants_stop: Callable[[Optimizer], bool],
    advance: Callable[[int], Any],
) -> Outcome:
    """Run to the end, or to the first batch that meets an error, and return the last outcome."""
    run = optimizer._run
    outcome = Outcome([], None)
    # A resumed run asks the callback first: a target that was met still is, a time limit is not.
    if run.nit and run.ending in (None, Status.CALLBACK):
        if wants_stop(optimizer):
            run.stop(Status.CALLBACK)
        elif run.done and optimizer.nfev < run.budget:
            optimizer._go_on(run.budget, by="callback")
    while not optimizer.done:
        outcome = evaluate(optimizer.ask(), optimizer.seeds)
        if outcome.error is not None:
            run.tally.nfev += len(outcome.values)
            break
        before = run.nit
        optimizer.tell(np.array(outcome.values))
        advance(len(outcome.values))
        if run.nit > before and wants_stop(optimizer):
            run.stop(Status.CALLBACK)
    return outcome


def _note(nfev: int, fun_raised: bool) -> str:
    note = (
        f"zoclip: the progress of {nfev} evaluations is in this exception's `result` (at a prompt, "
        "sys.last_value.result)."
    )
    if fun_raised:
        note += " To skip a point at which fun fails, catch the error in fun and return NaN for it."
    return note


def _stopping_rule(callback: Callable[..., Any] | None) -> Callable[[Optimizer], bool]:
    if callback is None:
        return lambda optimizer: False
    if not callable(callback):
        raise TypeError(f"callback is {callback!r}; give a function of x, or None.")
    try:
        wants_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except ValueError:  # Some compiled functions have no signature.
        wants_result = False

    def wants_stop(optimizer: Optimizer) -> bool:
        try:
            if wants_result:
                answer = callback(intermediate_result=optimizer.result())
            else:
                answer = callback(optimizer._run.estimate())
        except StopIteration:
            return True
        return answer is True or answer is np.True_

    return wants_stop


@contextmanager
def _bar(shown: bool, budget: int, spent: int) -> Iterator[Callable[[int], Any]]:
    if not shown:
        yield lambda evaluations: None
        return
    from tqdm import tqdm

    with tqdm(total=budget, initial=spent, unit=" evaluations") as bar:
        yield bar.update
        bar.total = bar.n
