"""Bringing an exception back from another process, with the traceback that pickling drops."""

import pickle
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any


class WorkerTraceback(Exception):
    """The text of a worker's traceback, shown as the cause of its exception."""


def pack_error(error: BaseException) -> tuple[list[bytes], str]:
    """Return ways to rebuild `error`, the most faithful first, and its traceback."""
    # The pickler that brought the user's classes here can also send them back.
    dumps: Callable[[Any], bytes] = getattr(sys.modules.get("cloudpickle"), "dumps", pickle.dumps)
    kind, ways = type(error), []
    for way in (error, (kind, error.args, vars(error)), (kind, (str(error),), {})):
        with suppress(Exception):  # An attribute may be a lock or an open file.
            ways.append(dumps(way))
    return ways, "".join(traceback.format_exception(error))


def unpack_error(ways: list[bytes], text: str) -> BaseException:
    """Return the exception, or a RuntimeError if its class cannot be had here."""
    error: BaseException = RuntimeError(f"fun failed in a worker: {text.splitlines()[-1]}")
    for way in ways:
        with suppress(Exception):  # Its constructor may want other arguments than it stores.
            error = _rebuild(pickle.loads(way))
            break
    BaseException.__setattr__(error, "__cause__", WorkerTraceback(f"\n{text.rstrip()}"))
    return error


def _rebuild(way: Any) -> BaseException:
    if isinstance(way, BaseException):
        return way
    kind, args, attributes = way
    error = kind.__new__(kind, *args)
    vars(error).update(attributes)
    return error
