"""The type of a result: SciPy's if SciPy is installed, and otherwise one that reads alike."""

from typing import Any


class PlainResult(dict[str, Any]):
    """A dict whose entries are also attributes."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"a result has no {name!r}; it has {', '.join(self)}.") from None

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def __repr__(self) -> str:
        return "\n".join(f"{name}: {value}" for name, value in self.items())


def result_type() -> Any:
    # Imported only now, because scipy.optimize takes longer to load than the rest of zoclip.
    try:
        from scipy.optimize import OptimizeResult
    except ImportError:
        return PlainResult
    return OptimizeResult
