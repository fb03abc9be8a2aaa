"""Writing a run to its checkpoint, and bringing it back from there.

The file holds no state of the search. A search is determined by its seed and the values that it
was told, so it is told them again. If it then asks for other points than the stored ones, it has
changed, and the run goes on from the stored estimate.
"""

import copy
import math
import numbers
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from zoclip._types import Array
from zoclip.optimize._input import _checks
from zoclip.optimize._running._problem import Problem
from zoclip.optimize._running._run import Batch, Run
from zoclip.optimize._running._status import Status
from zoclip.optimize._storage._entries import checksum, entry_fault, header_fault
from zoclip.optimize._storage._record import Record
from zoclip.optimize._storage._witness import Witness


class Checkpoint:
    """The file of one run. The `witness` knows its `fun` and `args`, if they are known."""

    def __init__(self, path: Any, witness: Witness | None = None) -> None:
        if not isinstance(path, str | os.PathLike) or Path(path).expanduser().is_dir():
            raise ValueError(f"checkpoint is {path!r}; give the path of a file, or None.")
        # Absolute, because a simulator may change the working folder.
        self.record = Record(Path(path).expanduser().absolute())
        self.witness = witness
        self.batches = 0
        self._has_saved = False
        # The first stored batch that was edited, and the first that the search no longer asks for.
        self._edited: int | None = None
        self._strayed: int | None = None

    def open(self, problem: Problem, budget: int, maxiter: float, seed: Any) -> Run:
        """Return the stored run, with these limits if they are higher, or else begin one."""
        asked = _describe(problem) | {"seed": _whole_seed(seed)}
        header = self.record.header()
        if header is None:
            if seed is None:
                asked["seed"] = int(np.random.default_rng().integers(2**53))
            objective = self.witness.header() if self.witness else {}
            self.record.begin(asked | _limits(budget, maxiter) | objective, _columns(problem))
            return Run(problem, budget, maxiter, np.random.default_rng(asked["seed"]))

        if fault := header_fault(header):
            raise self.record.damage(1, fault)
        self._refuse_another_problem(header, asked)
        run, called_with = self._replay(problem, header)
        # After extend(), the same call again still names the first budget.
        budget = run.budget if budget == called_with else budget
        is_lowered = budget < run.budget or maxiter < run.maxiter
        is_raised = budget > run.budget or maxiter > run.maxiter
        if is_lowered and (is_raised or not run.done):
            name = "budget" if budget < run.budget else "maxiter"
            stored = _limits(run.budget, run.maxiter)[name]
            raise self.record.refusal(
                f"holds a run with {name}={stored}, which cannot be lowered",
                f"give {name}={stored} to go on",
            )
        self._compare_objectives(header)
        if self._edited is not None:
            self._warn(f"was edited: batch {self._edited} differs from what was written")
        if is_raised:
            self.go_on(run, budget, maxiter, by="call")
        elif run.done:
            with suppress(OSError):  # A finished run needs only to be read.
                self.record.prepare()
        else:
            self._warn_of_restart()
            self.record.prepare()
        return run

    def go_on(self, run: Run, budget: int, maxiter: float, by: str) -> None:
        """Raise the limits of `run`, and note that in the file."""
        entry = _limits(budget, maxiter) | {"by": by, "waiting": run.waiting is not None}
        self._warn_of_restart()
        run.go_on(budget, maxiter)
        self.record.append(entry, [])

    def save(self, run: Run, batch: Batch, values: Array) -> None:
        """Append a batch that `run` has just been told."""
        entry: dict[str, Any] = {"rows": len(values), "nit": run.nit, "x": run.estimate().tolist()}
        entry |= {name: v for name in ("readings", "first", "final") if (v := getattr(batch, name))}
        if run.done and run.ending is not None:
            entry |= {"ending": int(run.ending), "note": run.note}
        seeds = [[]] * len(values) if batch.seeds is None else batch.seeds[:, None].tolist()
        parts = zip(seeds, values.tolist(), batch.points.tolist(), strict=True)
        rows = [[self.batches, *seed, value, *x] for seed, value, x in parts]
        entry["check"] = checksum(entry, np.array(rows))
        # Looking at the objective can cost as much as reading its data, so it is done seldom.
        if self.witness and (run.done or not self._has_saved):
            entry |= self.witness.newly_varying()
        self.batches, self._has_saved = self.batches + 1, True
        self.record.append(entry, rows)

    def break_off(self) -> None:
        """Note what has varied in the objective, when an exception ends the call."""
        if self.witness and (entry := self.witness.newly_varying()):
            with suppress(OSError, RuntimeError):  # The exception in flight matters more.
                self.record.append(entry, [])

    def pack(self) -> dict[str, Any]:
        """Return plain data for a pickle."""
        record = self.record
        return {
            "path": str(record.path),
            "position": (record.whole, record.size, record.unwritten),
            "batches": self.batches,
        }

    @classmethod
    def unpack(cls, state: dict[str, Any]) -> "Checkpoint":
        checkpoint = cls(state["path"])
        checkpoint.record = Record(checkpoint.record.path, *state["position"])
        checkpoint.batches = state["batches"]
        return checkpoint

    def _refuse_another_problem(self, header: dict[str, Any], asked: dict[str, Any]) -> None:
        for name, value in asked.items():
            if value is not None and header[name] != value:
                shown = _difference(name, header[name], value)
                fault = f"belongs to another problem: its {shown}"
                if name == "maximize":
                    cure = f"give maximize={header[name]} to go on, or give another path"
                    raise self.record.refusal(fault, cure)
                raise self.record.refusal(fault)

    def _compare_objectives(self, header: dict[str, Any]) -> None:
        of_data, of_code = self.witness.differences(header) if self.witness else ("", "")
        if of_data:
            raise self.record.refusal(f"belongs to another problem: {of_data}")
        # A function may be mended or wrapped between two calls, and still be the same objective.
        if of_code:
            self._warn(
                f"was begun with the function in another state: {of_code}. The stored values are "
                "used; if this is another objective, give another path"
            )

    def _warn_of_restart(self) -> None:
        if self._strayed is not None:
            batch, self._strayed = self._strayed, None
            self._warn(
                f"holds other points, from batch {batch} on, than the search now asks for, because "
                "the file was edited, zoclip has changed, or this machine rounds differently. The "
                "search restarts from the stored estimate, and every row is kept"
            )

    def _warn(self, what: str) -> None:
        _checks.warn(f"checkpoint {self.record.path} {what}.", UserWarning)

    def _replay(self, problem: Problem, header: dict[str, Any]) -> tuple[Run, int]:
        """Return the stored run, and the budget of the latest call that set one."""
        seed, called_with = header["seed"], header["budget"]
        run = Run(problem, called_with, header["maxiter"] or math.inf, np.random.default_rng(seed))
        following, x, nit = True, problem.x0, 0

        def forget_search() -> None:
            run.rest_at(x, nit)
            run.rng, run.waiting = np.random.default_rng([seed, run.tally.nfev]), None
            run.ending = None

        for line, entry, rows in self.record.entries(_columns(problem)):
            if fault := entry_fault(entry, rows, run):
                raise self.record.damage(line, fault)
            if self.witness:
                self.witness.varying.update(entry.get("varying", []))
            if "budget" in entry:
                if entry["waiting"] and following:
                    run.ask()
                run.go_on(entry["budget"], entry["maxiter"] or math.inf)
                called_with = entry["budget"] if entry["by"] == "call" else called_with
            if not len(rows):
                continue
            is_edited = "check" in entry and entry["check"] != checksum(entry, rows)
            if is_edited and self._edited is None:
                self._edited = self.batches
            stored, values = _batch(entry, rows, problem.paired)
            if stored.first and self.batches and not (following and _asks(run, stored, entry)):
                forget_search()
                following, self._strayed = True, None
            if following and not _asks(run, stored, entry):
                following, self._strayed = False, self.batches
            if not following:
                forget_search()
                run.waiting, run.earlier_nit = stored, nit if stored.readings else entry["nit"]
                run.origin = np.array(entry["x"], dtype=float)
            if "ending" in entry:
                run.ending, run.note = Status(entry["ending"]), entry["note"]
            run.tell(values)
            x, nit = np.array(entry["x"], dtype=float), entry["nit"]
            self.batches += 1
            if not following:
                run.rest_at(x, nit)
                run.rng = np.random.default_rng([seed, run.tally.nfev])
        return run, called_with


def _difference(name: str, stored: Any, asked: Any) -> str:
    """Name the first place at which two arguments differ, and show both values there."""
    if isinstance(stored, dict) and isinstance(asked, dict):
        key = next(key for key in stored | asked if stored.get(key, ...) != asked.get(key, ...))
        then, now = (options.get(key, "the default") for options in (stored, asked))
        return _difference(f"{name}[{key!r}]", then, now)
    if isinstance(stored, list) and isinstance(asked, list):
        if len(stored) != len(asked):
            return f"{name} has {len(stored)} entries, not {len(asked)}"
        if not name.startswith("bounds["):  # A pair of limits is shown whole.
            place = next(i for i in range(len(asked)) if stored[i] != asked[i])
            return _difference(f"{name}[{place}]", stored[place], asked[place])
    return f"{name} is {stored!s:.200}, not {asked!s:.200}"


def _columns(problem: Problem) -> list[str]:
    variables = [f"x_{i}" for i in range(len(problem.x0))]
    return ["batch", *["seed"] * problem.paired, "value", *variables]


def _asks(run: Run, stored: Batch, entry: dict[str, Any]) -> bool:
    """Whether the search, at this point of the run, asks for just what was stored."""
    if entry.get("ending") == Status.CALLBACK:
        run.stop(Status.CALLBACK)
    batch = run.ask()
    return (
        (batch.readings, batch.final) == (stored.readings, stored.final)
        and np.array_equal(batch.points, stored.points)
        and np.array_equal(batch.seeds, stored.seeds)  # type: ignore[arg-type]
    )


def _batch(entry: dict[str, Any], rows: Array, paired: bool) -> tuple[Batch, Array]:
    seeds = rows[:, 1].astype(np.int64) if paired else None
    marks = {name: entry[name] for name in ("readings", "first", "final") if name in entry}
    return Batch(rows[:, 2 + paired :], seeds, **marks), rows[:, 1 + paired]


def _describe(problem: Problem) -> dict[str, Any]:
    return {
        "x0": problem.x0.tolist(),
        "bounds": _finite(np.column_stack([problem.low, problem.high])),
        "method": problem.method,
        "options": {name: _finite(value) for name, value in problem.options.items()},
        "paired": problem.paired,
        "maximize": problem.maximize,
    }


def _limits(budget: int, maxiter: float) -> dict[str, Any]:
    return {"budget": budget, "maxiter": _finite(maxiter)}


def _finite(value: Any) -> Any:
    """Return numbers for JSON, which has no infinity."""
    return np.where(np.isfinite(value), np.asarray(value, dtype=object), None).tolist()  # type: ignore[call-overload]


def _whole_seed(seed: Any) -> int | None:
    """Return a number that stands for `seed` in the file."""
    rng = _checks.generator(copy.deepcopy(seed))
    if seed is None:
        return None
    return int(seed) if isinstance(seed, numbers.Integral) else int(rng.integers(2**53))
