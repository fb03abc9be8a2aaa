"""Checks of what a checkpoint's comment lines say, since anyone may have edited them."""

import reprlib
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np

from zoclip._types import Array
from zoclip.optimize._running._run import Run
from zoclip.optimize._running._status import Status


def _is_count(value: Any) -> bool:
    return isinstance(value, int) and value >= 0


def _is_list_of(kind: Any) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, list) and all(isinstance(v, kind) for v in value)


def _is_given(value: Any) -> bool:
    return value is not None


# What each key of a comment line must hold. A key that is absent is tested as None.
_Tests = dict[str, Callable[[Any], bool]]
_LIMITS: _Tests = {"budget": _is_count, "maxiter": lambda v: v is None or _is_count(v)}
_HEADER: _Tests = {
    **dict.fromkeys(("x0", "bounds", "method", "options", "paired"), _is_given),
    **_LIMITS,
    "maximize": lambda value: isinstance(value, bool),
    "seed": _is_count,
    "objective": lambda value: isinstance(value, dict | None),
}
_NEW_LIMITS: _Tests = _LIMITS | {"by": _is_given, "waiting": _is_given}
_ENDING: _Tests = {"ending": lambda v: v in list(Status), "note": lambda v: isinstance(v, str)}


def header_fault(header: dict[str, Any]) -> str | None:
    """Say what is wrong with the first line, if anything is."""
    return _first_fault(header, _HEADER)


def _first_fault(entry: dict[str, Any], tests: _Tests) -> str | None:
    for key, test in tests.items():
        if not test(entry.get(key)) or (key == "maxiter" and key not in entry):
            return f"the {key!r} of this comment is {reprlib.repr(entry.get(key, 'missing'))}"
    return None


def entry_fault(entry: dict[str, Any], rows: Array, run: Run) -> str | None:
    """Say why `entry` cannot follow what `run` has been told so far, if it cannot."""
    if "format" in entry:
        return "a second checkpoint begins here"
    if len(rows) and (run.done or run.tally.nfev + len(rows) > run.budget):
        return "its batch comes after the end of the run, so a line with new limits is missing"
    tests: _Tests = {"varying": _is_list_of(str)} if "varying" in entry else {}
    if "budget" in entry:
        tests |= _NEW_LIMITS | {"budget": lambda v: _is_count(v) and v >= run.budget}
    if len(rows):
        tests |= {
            "nit": _is_count,
            "x": lambda x: _is_list_of(int | float)(x) and len(x) == len(run.problem.x0),
            "readings": lambda v: v is None or (_is_count(v) and v <= len(rows)),
            **(_ENDING if "ending" in entry else {}),
        }
    return _first_fault(entry, tests)


def checksum(entry: dict[str, Any], rows: Array) -> int:
    """Return a number that changes if a batch is edited, but not if it is only spelt otherwise."""
    said = [entry.get(key) for key in ("nit", "x", "readings", "first", "final", "ending")]
    numbers = np.where(np.isnan(rows), np.nan, rows).astype("<f8")  # NaN has many bit patterns.
    return zlib.crc32(numbers.tobytes(), zlib.crc32(repr(said).encode()))
