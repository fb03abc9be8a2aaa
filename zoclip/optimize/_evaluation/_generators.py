"""Noticing that workers draw the same noise, each from its own copy of a random generator."""

import gc
import os
import pickle
import random
import sys
import types
import warnings
import zlib
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

# How many objects to look through for generators, and in how many copies of the objective.
_OBJECTS, _COPIES = 2000, 50
_LIBRARIES = {"numpy", "scipy", "pandas", "zoclip", *sys.stdlib_module_names}


# A generator's name, a digest of the stretch of it that a task used, the task's last seed, and
# the process if the generator is a global one.
Draw = tuple[str, int, int | None, int | None]


class Watch:
    """The states of the generators that a function can reach, taken before it is called."""

    def __init__(self, fun: Any, args: tuple[Any, ...]) -> None:
        self.generators = [("a random generator that it holds", g) for g in _held([fun, *args])]
        self.generators += [("np.random", np.random), ("the module random", random)]
        self.before = [_state(generator) for _, generator in self.generators]

    def draws(self, seed: int | None) -> list[Draw]:
        """Return what has since been drawn from them."""
        found = []
        for (name, generator), before in zip(self.generators, self.before, strict=True):
            # A function that takes a seed may set a generator from it. Then only equal states
            # at the end, after different seeds, show that it does not.
            if (after := _state(generator)) != before:
                process = os.getpid() if isinstance(generator, types.ModuleType) else None
                found.append((name, before if seed is None else after, seed, process))
        return found


class Repeats:
    """Warns, once, when two copies of the objective have drawn the same numbers."""

    def __init__(self) -> None:
        self.seen: dict[tuple[str, int], int | None] = {}
        self.left = _COPIES

    @property
    def watching(self) -> bool:
        return self.left > 0

    def note(self, draws: list[Draw] | None) -> None:
        if draws is None or not self.watching:
            return
        # Threads of this process share its global generators, which a scheduler may also use.
        copies = [draw[:3] for draw in draws if draw[3] != os.getpid()]
        repeated = [
            name
            for name, state, seed in copies
            if (name, state) in self.seen and (seed is None or seed != self.seen[name, state])
        ]
        self.seen |= {(name, state): seed for name, state, seed in copies}
        self.left = 0 if repeated else self.left - 1
        if repeated:
            warnings.warn(
                f"the workers repeat each other's noise, because fun draws from {repeated[0]} "
                "and each has its own copy. Pass paired=True, give fun an argument `seed`, and "
                "draw all noise from np.random.default_rng(seed).",
                RuntimeWarning,
                stacklevel=5,
            )


def _state(generator: Any) -> int:
    state: Any
    if isinstance(generator, np.random.Generator):
        state = generator.bit_generator.state
    elif generator is random or isinstance(generator, random.Random):
        state = generator.getstate()
    else:
        state = generator.get_state(legacy=False)
    return zlib.crc32(pickle.dumps(state))


def _held(roots: list[Any]) -> Iterator[Any]:
    """Yield the generators among the objects that `roots` refer to, nearest first."""
    queue = deque(roots)
    seen: dict[int, Any] = {}
    while queue and len(seen) < _OBJECTS:
        item = queue.popleft()
        if id(item) in seen or isinstance(item, str | bytes | int | float | random.SystemRandom):
            continue
        seen[id(item)] = item
        if isinstance(item, np.random.Generator | np.random.RandomState | random.Random):
            # The global ones are reached through any of their functions, and watched apart.
            if item is not np.random.mtrand._rand and item is not random.random.__self__:  # type: ignore[attr-defined]
                yield item
        else:
            queue.extend(_referents(item)[:_OBJECTS])


def _referents(item: Any) -> list[Any]:
    if isinstance(item, types.ModuleType):
        return []
    if isinstance(item, type):
        return [] if _is_library(item.__module__) else [*vars(item).values(), *item.__bases__]
    if not isinstance(item, types.FunctionType):
        return gc.get_referents(item)
    found = [item.__closure__, item.__defaults__, item.__kwdefaults__, vars(item)]
    if _is_library(item.__module__):
        return found
    # Of the globals, and of the modules among them, only the names that the code mentions.
    names = _names(item.__code__)
    mentioned = [item.__globals__.get(name) for name in names]
    modules = [m for m in mentioned if isinstance(m, types.ModuleType)]
    own = [vars(module) for module in modules if not _is_library(module.__name__)]
    return found + mentioned + [space.get(name) for space in own for name in names]


def _names(code: types.CodeType) -> list[str]:
    inner = [c for c in code.co_consts if isinstance(c, types.CodeType)]
    return [*code.co_names, *(name for c in inner for name in _names(c))]


def _is_library(module: str | None) -> bool:
    return module != "__main__" and str(module).partition(".")[0] in _LIBRARIES
