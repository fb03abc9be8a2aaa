"""Checks of what the user passes in."""

import difflib
import math
import numbers
import sys
import warnings
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from zoclip._types import Array
from zoclip.optimize._input._values import floats, labels
from zoclip.optimize._searches._paper import DEFAULTS

_OPTIONS: dict[str, Collection[str]] = {"auto": ["scale"], **DEFAULTS}
_ARGUMENTS = (
    "budget",
    "maxiter",
    "seed",
    "maximize",
    "paired",
    "vectorized",
    "bounds",
    "workers",
    "checkpoint",
)
_LEAST = {"batch_size": 1, "stages": 1, "m": 0}


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the user's own line, however deep in the optimizer this is called."""
    frame: Any = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("zoclip.optimize"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def whole(name: str, value: Any, least: int = 1) -> int:
    """Return `value` as an int. A float such as 1e4 is welcome."""
    if not (_is_number(value) and value >= least and value == int(value)):
        raise ValueError(f"{name} is {value!r}; give a whole number of at least {least}.")
    return int(value)


def flag(name: str, value: Any) -> bool:
    """Return `value` as a bool. Nothing else will do: the text "False" would count as true."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} is {value!r}; give True or False.")
    return bool(value)


def start(x0: Any) -> Array:
    """Return a copy of `x0` as a vector of floats."""
    x = floats(x0)
    if x is None or x.ndim > 1 or x.size == 0 or not np.isfinite(x).all():
        raise ValueError(f"x0 is {x0!r}; give a flat, non-empty list of finite real numbers.")
    return np.atleast_1d(x)


def in_order_of(x0: Any, name: str, given: Any) -> Any:
    """Return what is `given` for each variable in the order of `x0`, if both name them."""
    wanted, found = names(x0), names(given)
    if wanted is None or found is None:
        return given.to_numpy() if hasattr(given, "columns") else given
    items = list(given.values() if isinstance(given, Mapping) else given.to_numpy())
    if found == wanted:
        return items
    if set(found) != set(wanted) or not len(set(wanted)) == len(wanted) == len(found):
        raise ValueError(
            f"{name} is labelled {found!s:.200}, but x0 is labelled {wanted!s:.200}; give each "
            "label of x0 once, or a plain list in the order of x0."
        )
    by_label = dict(zip(found, items, strict=True))
    return [by_label[label] for label in wanted]


def names(given: Any) -> list[Any] | None:
    """Return the labels of a Series, a table or a dict, unless they only count from 0."""
    found = labels(given)
    return None if found is None or found == list(range(len(found))) else found


def generator(seed: Any) -> np.random.Generator:
    """Return the generator that `seed` stands for."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ValueError(
            f"seed is {seed!r}; give a whole number from 0, a NumPy Generator, or None."
        ) from None


def options(method: str, given: Mapping[str, Any] | None, d: int) -> dict[str, Any]:
    """Return the options of `method`, refusing any that it would not use."""
    if not isinstance(method, str) or method not in _OPTIONS:
        raise ValueError(f"method is {method!r}; {_choices(method, _OPTIONS)}")
    if not isinstance(given, Mapping | None):
        raise ValueError(f"options is {given!r}; give a dict of names and values.")
    checked = {}
    for name, value in (given or {}).items():
        if name in _ARGUMENTS:
            raise ValueError(f"{name!r} is not an option; pass it as the argument {name}=...")
        if name not in _OPTIONS[method]:
            raise ValueError(
                f"method {method!r} has no option {name!r}; {_choices(name, _OPTIONS[method])}"
            )
        checked[name] = _option(name, value, d)
    return checked


def _option(name: str, value: Any, d: int) -> Any:
    if name in _LEAST:
        return whole(name, value, _LEAST[name])
    if name == "scale":
        scale = floats(value)
        if (
            scale is None
            or scale.shape not in ((), (d,))
            or not np.all((scale > 0) & (scale < np.inf))
        ):
            raise ValueError(f"scale is {value!r}; give one positive number, or {d} of them.")
        return np.broadcast_to(scale, d)
    if name == "momentum":
        if not (_is_number(value) and 0 <= value < 1):
            raise ValueError(f"momentum is {value!r}; give a number from 0 to below 1.")
    elif not (_is_number(value) and value > 0 or name.startswith("clip") and value == math.inf):
        raise ValueError(f"{name} is {value!r}; give a finite number greater than 0.")
    return float(value)


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)


def _choices(name: Any, known: Collection[str]) -> str:
    near = difflib.get_close_matches(str(name).lower(), list(known), n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    return f"choose from {', '.join(map(repr, known))}.{hint}"
