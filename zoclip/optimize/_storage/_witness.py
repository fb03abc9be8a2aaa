"""Noticing that a checkpoint was begun with another objective."""

from typing import Any

from zoclip._compat.digests import digests
from zoclip.optimize._storage._identity import Part, parts

_MOST_SHOWN = 3


class Witness:
    """What `fun` and `args` held when the call began.

    Counters, logs and caches are told from settings by watching them: whatever changes while the
    run goes on is *varying*, and is never compared.
    """

    def __init__(self, fun: Any, args: tuple[Any, ...]) -> None:
        self.fun, self.args = fun, args
        self.at_start = self._look()
        self.varying: set[str] = set()

    def header(self) -> dict[str, Any]:
        """Return the parts as the checkpoint's first line stores them."""
        return {"objective": {name: part.stored for name, part in self.at_start.items()}}

    def newly_varying(self) -> dict[str, list[str]]:
        """Return the note of parts that have now been seen to vary, or nothing if none has."""
        now = self._look()
        changed = {name for name, part in self.at_start.items() if now.get(name) != part}
        new = sorted(changed - self.varying)
        self.varying |= changed
        return {"varying": new} if new else {}

    def differences(self, header: dict[str, Any]) -> tuple[str, str]:
        """Return in words how the data in `args` differ from the stored run's, and how the rest do.

        A part that only one side has is passed over: what holds it differs too.
        """
        if "objective" not in header:
            return self._digest_differences(header)
        stored = header["objective"] or {}
        of_data: list[str] = []
        of_code: list[str] = []
        for name, part in self.at_start.items():
            if name not in self.varying and stored.get(name, part.stored) != part.stored:
                found = of_data if name.startswith("args") and part.is_data else of_code
                found.append(f"its {name} is {stored[name]}, not {part.shown}")
        return _summary(of_data), _summary(of_code)

    def _digest_differences(self, header: dict[str, Any]) -> tuple[str, str]:
        said = {
            name: f"its {name} is {header[name]}, not {digest}"
            for name, digest in digests(self.fun, self.args).items()
            if header.get(name) not in (None, digest)
        }
        return said.get("args", ""), said.get("fun", "")

    def _look(self) -> dict[str, Part]:
        return parts("fun", self.fun) | parts("args", self.args)


def _summary(differences: list[str]) -> str:
    more = len(differences) - _MOST_SHOWN
    return "; ".join(differences[:_MOST_SHOWN]) + (f"; and {more} more" if more > 0 else "")
