"""``method="auto"``: this book's heuristic, made of the paper's parts and without its guarantee."""

from zoclip.optimize.auto._method import Auto

__all__ = ["STATE_VERSION", "Auto"]

# Raise this when the search's attributes, or their meaning, change. A search that was pickled
# under another version is not opened, and its run goes on from the stored estimate.
STATE_VERSION = 1
