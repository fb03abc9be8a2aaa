"""The paths by which pickles of earlier releases name the optimizer's classes."""

import importlib
import importlib.util
import sys
import types

# For each module that is gone, its classes and the modules that hold them now.
_MOVED = {
    "_box": {"Box": "_searches._box"},
    "_handover": {"Handover": "_running._handover"},
    "_optimizer": {
        "Optimizer": "_interface._optimizer",
        "Status": "_running._status",
        "_History": "_running._run",
    },
    "_paper": {"GradientSearch": "_searches._paper"},
    "_result": {"PlainResult": "_running._result"},
    "_run": {"_History": "_running._run"},
    "_search": {"Pairs": "_searches._protocol"},
    "_status": {"Status": "_running._status"},
}
# The first release did not seal its search, so pickle looks these up before zoclip has a say.
FIRST_AUTO = {
    "auto._average": ["Iterates"],
    "auto._controls": ["ClipLevel", "Radius", "StepLength"],
    "auto._descent": ["Descent"],
    "auto._method": ["Auto"],
    "auto._scale": ["ScaleSearch"],
    "auto._shape": ["Shape"],
}


class StandIn:
    """Takes the attributes of an object whose class is gone."""


def install() -> None:
    """Let pickle find something at every path that those files name."""
    for old, homes in _MOVED.items():
        for name, home in homes.items():
            moved = getattr(importlib.import_module(f"zoclip.optimize.{home}"), name)
            setattr(_module_at(old), name, moved)
    for old, names in FIRST_AUTO.items():
        for name in names:
            vars(_module_at(old)).setdefault(name, StandIn)


def _module_at(short: str) -> types.ModuleType:
    """Return the module of this name, or put an empty one there."""
    path = f"zoclip.optimize.{short}"
    if path not in sys.modules and importlib.util.find_spec(path) is None:
        sys.modules[path] = types.ModuleType(path)
    return importlib.import_module(path)
