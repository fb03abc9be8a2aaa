"""The named parts of `fun` and `args`, by which a checkpoint tells one objective from another.

A part is a number, an array, a function's code or the like, under a name such as ``args[0].rate``.
Its description is the same in every process, so it never holds an address.
"""

import dataclasses
import datetime
import dis
import enum
import numbers
import pathlib
import sys
import sysconfig
import types
import uuid
import zlib
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

_DEEPEST = 8
# A longer container is one part, so that the checkpoint's first line stays short.
_MOST_ITEMS = 16
_SHOWN_AS_TEXT = (
    numbers.Number,
    np.generic,
    types.NoneType,
    pathlib.PurePath,
    datetime.date,
    datetime.time,
    datetime.timedelta,
    enum.Enum,
    range,
    slice,
    uuid.UUID,
)
# Their objects hold data, such as a frozen law or a spline. Other libraries' hold machinery.
_DATA_LIBRARIES = {"numpy", "scipy", "zoclip"}
_INSTALLED = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))
# Byte code changes with Python's version, so only the same version's is compared.
_CODE = f"code on {sys.implementation.cache_tag}"


class Part(NamedTuple):
    """`stored` goes into the file, and `shown` into a message: text may be a password.

    A part `is_data` unless the way to it leads through a function or an arbitrary object.
    """

    stored: str
    shown: str
    is_data: bool


def parts(name: str, value: Any) -> dict[str, Part]:
    """Return `value` and all that it holds, by name."""
    return dict(_Walk().parts(name, value, is_data=True, depth=0))


class _Walk:
    """Visits each function and object once."""

    def __init__(self) -> None:
        self.visited: dict[int, Any] = {}

    def parts(self, name: str, value: Any, is_data: bool, depth: int) -> Iterator[tuple[str, Part]]:
        try:
            text, items = _description(value), _items(value)
            members = [] if text or items is not None else self._members(value)
        except Exception:  # An object that resists inspection must not end the run.
            text, items, members = None, None, []
        text = text or _kind(value)
        inner = [(name + step, item, is_data) for step, item in items or []]
        inner += [(_member_name(name, step), member, False) for step, member in members]
        held: Iterable[tuple[str, Part]] = (
            part for entry in inner if depth < _DEEPEST for part in self.parts(*entry, depth + 1)
        )
        if items is not None:
            text = f"{text} of {len(items)}"
            if len(items) > _MOST_ITEMS:
                data = [(key, part.stored) for key, part in held if part.is_data == is_data]
                text, held = f"{text} ({_digest(data)})", []
            elif isinstance(value, Mapping):
                text = f"{text}: {' '.join(step for step, _ in items)}"
        yield name, Part(text, repr(value)[:80] if isinstance(value, str) else text, is_data)
        yield from held

    def _members(self, value: Any) -> list[tuple[str, Any]]:
        if id(value) in self.visited:
            return []
        self.visited[id(value)] = value
        return _members(value)


def _description(value: Any) -> str | None:
    """Describe a value that has no parts of its own."""
    if isinstance(value, str | bytes | bytearray):
        raw = value.encode(errors="replace") if isinstance(value, str) else value
        return f"text ({_digest(raw)})"
    if isinstance(value, _SHOWN_AS_TEXT):
        return str(value)
    if isinstance(value, types.CodeType):
        constants = [_flat(constant) for constant in value.co_consts]
        return _digest([value.co_code, value.co_names, constants])
    if isinstance(value, set | frozenset):
        return f"set of {len(value)} ({_digest(sorted(map(_flat, value)))})"
    arrays = _arrays(value)
    if arrays is None:
        return None
    return f"{_kind(value)} of shape {tuple(value.shape)} ({_digest(list(map(_content, arrays)))})"


def _arrays(value: Any) -> list[Any] | None:
    """Return the arrays that make up an array, a sparse matrix, a table or a tensor."""
    kind = type(value)
    if np.ma.isMaskedArray(value):
        return [value.compressed(), np.ma.getmaskarray(value)]
    if hasattr(kind, "tocsr"):
        canonical = value.tocsr(copy=True)
        canonical.sum_duplicates()
        return [canonical.data, np.int64(canonical.indices), np.int64(canonical.indptr)]
    if hasattr(kind, "to_numpy"):
        return [value.to_numpy(), *getattr(value, "axes", [])]
    return [value] if hasattr(kind, "__dlpack__") else None


def _content(array: Any) -> str:
    array = np.asarray(array)
    return _flat(array.ravel().tolist()) if array.dtype.hasobject else _digest(array.tobytes())


def _items(value: Any) -> list[tuple[str, Any]] | None:
    """Return what a container holds, each item with the step that leads to it."""
    if isinstance(value, Mapping):
        steps = {f"[{repr(k) if isinstance(k, str | int) else _flat(k)}]": k for k in value}
        return [(step, value[steps[step]]) for step in sorted(steps)]
    if isinstance(value, list | tuple | deque):
        return [(f"[{index}]", item) for index, item in enumerate(value)]
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        names = [field.name for field in dataclasses.fields(value) if field.compare]
        # One with code of its own, such as an objective, is walked as any other object.
        return None if callable(value) else [(f".{name}", getattr(value, name)) for name in names]
    if type(value).__name__ in ("SimpleNamespace", "Namespace"):
        return [(f".{name}", item) for name, item in sorted(vars(value).items())]
    return None


def _members(value: Any) -> list[tuple[str, Any]]:
    """Return the code and the values on which a function or an object depends."""
    if isinstance(value, partial):
        return [("function", value.func), ("args", value.args), ("keywords", value.keywords)]
    if isinstance(value, types.MethodType):
        return [("function", value.__func__), ("self", value.__self__)]
    if isinstance(value, types.FunctionType):
        return _function_members(value)
    if isinstance(value, type):
        classes = [base for base in reversed(value.__mro__) if _is_own(base.__module__)]
        found = {name: member for base in classes for name, member in vars(base).items()}
        return [(k, v) for k, v in found.items() if k == "__call__" or not k.startswith("__")]
    if isinstance(value, types.ModuleType):
        return []
    module, attributes = type(value).__module__, getattr(value, "__dict__", {})
    if _is_own(module):
        slots = {name: getattr(value, name, None) for name in getattr(value, "__slots__", ())}
        return [("class", type(value)), *(attributes | slots).items()]
    if module.partition(".")[0] in _DATA_LIBRARIES:
        return [(name, item) for name, item in attributes.items() if not name.startswith("_")]
    return [("function", value.__wrapped__)] if hasattr(type(value), "__call__") else []  # noqa: B004


def _function_members(function: types.FunctionType) -> list[tuple[str, Any]]:
    code = function.__code__
    found: dict[str, Any] = {}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        try:
            found[name] = cell.cell_contents
        except ValueError:  # The enclosing function has not assigned it yet.
            continue
    if not _is_own(function.__module__):
        return [(name, value) for name, value in found.items() if callable(value)]
    positional = code.co_varnames[: code.co_argcount]
    found |= dict(zip(positional[::-1], (function.__defaults__ or ())[::-1], strict=False))
    found |= (function.__kwdefaults__ or {}) | vars(function)
    instructions = list(_instructions(code))
    mentioned = {step.argval for step in instructions if step.opname == "LOAD_ATTR"}
    mentioned |= {step.argval for step in instructions if step.opname == "LOAD_METHOD"}
    for name in (step.argval for step in instructions if step.opname == "LOAD_GLOBAL"):
        value = function.__globals__.get(name)
        if isinstance(value, types.ModuleType):
            if _is_own(value.__name__):
                used = sorted(mentioned & set(vars(value)))
                found |= {f"{name}.{member}": getattr(value, member) for member in used}
        elif name in function.__globals__:
            found[name] = value
    return [(_CODE, code), *found.items()]


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)


def _is_own(module: str | None) -> bool:
    """Whether this is the user's module, and not Python's or an installed library's."""
    if module == "__main__":
        return True
    if str(module).partition(".")[0] in {*sys.stdlib_module_names, *_DATA_LIBRARIES}:
        return False
    return not str(getattr(sys.modules.get(str(module)), "__file__", "")).startswith(_INSTALLED)


def _member_name(name: str, member: str) -> str:
    return f"{name}'s {member}" if member == _CODE else f"{name}.{member}"


def _kind(value: Any) -> str:
    is_named = isinstance(value, type | types.FunctionType | types.BuiltinFunctionType | np.ufunc)
    return value.__name__ if is_named else type(value).__name__


def _flat(value: Any) -> str:
    return _digest([(name, part.stored) for name, part in parts("", value).items()])


def _digest(value: Any) -> str:
    raw = value if isinstance(value, bytes | bytearray) else ascii(value).encode()
    return f"digest {zlib.crc32(raw):08x}"
