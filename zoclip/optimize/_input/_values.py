"""Reading the objective's values, and matching each to the point that it belongs to."""

import reprlib
import sys
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoclip._types import Array


def floats(value: Any) -> Array | None:
    """Return a copy as floats, with NaN for what is marked missing; None if it is not numbers."""
    try:
        array = np.ma.getdata(value) if np.ma.isMaskedArray(value) else _array(value)
        # NumPy would read None as NaN, parse text, and drop an imaginary part.
        if array.dtype.kind in "cSU":
            return None
        if array.dtype.kind == "O":
            if any(item is None or isinstance(item, str | bytes) for item in array.flat):
                return None
            array = np.reshape([np.nan if _is_na(v) else v for v in array.flat], array.shape)
        numbers = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        return None
    if array.dtype.kind in "mM":
        numbers[np.isnat(array)] = np.nan
    if np.ma.isMaskedArray(value):
        numbers[np.ma.getmaskarray(value)] = np.nan
    return numbers


def read(given: Any, count: int, source: str) -> Array:
    """Return one float per point. Labels, as of a Series or a dict, are read as row numbers."""
    marks = labels(given)
    is_batch_dict = isinstance(given, Mapping) and (count > 1 or marks == [0])
    array = floats(list(given.values()) if is_batch_dict else given)
    if array is None or array.size != count or max(array.shape, default=1) != count:
        wanted = "one real number" if count == 1 else f"{count} real numbers, one per row"
        found = reprlib.repr(given) if array is None else f"an array of shape {array.shape}"
        raise ValueError(f"{source} {found}; give {wanted}, or NaN for a failed evaluation.")
    array = array.reshape(count)
    return array if marks is None or count == 1 else array[_by_label(marks, count, source)]


def read_with_points(points: Any, given: Any, asked: Array, paired: bool) -> Array:
    """Return the values of ``tell(points, values)`` in the order of the points `asked`."""
    told = floats(points)
    if told is None or told.shape != asked.shape:
        found = reprlib.repr(points) if told is None else f"of shape {told.shape}"
        raise ValueError(
            f"tell() got points {found}; give all those of the latest ask(), of shape "
            f"{asked.shape}, and then their values."
        )
    order = _match(told, asked, paired)
    marks = labels(given)
    if marks is not None and marks == labels(points):  # Two columns of one table.
        given = np.asarray(given)
    elif marks not in (None, list(range(len(asked)))) and (order != np.sort(order)).any():
        raise ValueError(
            "tell() got reordered points and values with labels of their own; give only the "
            "values, labelled by row number, or both in one order with values.to_numpy()."
        )
    return read(given, len(asked), "tell() got")[order]


def _match(told: Array, asked: Array, paired: bool) -> NDArray[np.intp]:
    """Return where each asked point is among those told."""
    # A trip through a text file may cost the last digits.
    if not np.array_equal(told, asked):
        places = defaultdict(list)
        for place, point in enumerate(told + 0.0):
            places[point.tobytes()].append(place)
        order = [p.pop(0) for x in asked + 0.0 if (p := places[x.tobytes()])]
        if len(order) == len(asked) and not paired:
            return np.array(order)
        if len(order) == len(asked):
            raise ValueError(
                "tell() got the points in another order, and with paired=True a point does not "
                "tell which seed was used; keep the order, or give a dict of row number to value."
            )
        strange = ~np.isclose(told, asked, rtol=1e-12, atol=0).all(axis=1)
        if strange.any():
            raise ValueError(
                f"tell() got points that are not those of the latest ask(), such as "
                f"{told[strange][0]} for {asked[strange][0]}; give them unchanged, or give only "
                "the values, in the order asked."
            )
    return np.arange(len(asked))


def _array(value: Any) -> np.ndarray:
    # np.asarray would read a list of masked numbers by what lies under their masks.
    if isinstance(value, list | tuple) and any(isinstance(v, np.ma.MaskedArray) for v in value):
        value = [floats(item) for item in value]
    return np.asarray(value)


def _is_na(item: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return item is np.ma.masked or (pandas is not None and item is pandas.NA)


def labels(given: Any) -> list[Any] | None:
    """Return the keys of a dict, or the index of a Series or a table."""
    if isinstance(given, Mapping):
        return list(given)
    index = getattr(given, "index", None)
    return index.tolist() if index is not None and hasattr(index, "tolist") else None


def _by_label(labels: list[Any], count: int, source: str) -> NDArray[np.intp]:
    numbered = len(labels) == count and all(isinstance(n, int | np.integer) for n in labels)
    # Numbers that run on from earlier batches, in order, leave no doubt either.
    if numbered and (sorted(labels) == list(range(count)) or (np.diff(labels) == 1).all()):
        return np.argsort(labels)
    raise ValueError(
        f"{source} values labelled {reprlib.repr(labels)}; label them with the row numbers 0 to "
        f"{count - 1}, in any order, or give a plain array in the order of the points."
    )
