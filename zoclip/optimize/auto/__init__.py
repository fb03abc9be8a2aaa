"""``method="auto"``: this book's heuristic, made of the paper's parts and without its guarantee.

A run goes through the `phases` in this order, and `_plan` holds the rules that leave some out.

1. Scaling finds how far each variable must move to make a difference.
2. Evolution looks around widely, and uses only the ranks of the values.
3. Descent steps along clipped differences, as the paper's methods do.
4. Regression fits a quadratic, once unshared noise has stalled the descent.
5. Comparison returns the best of the answers so far, or x0 if none is better.

`_policies` holds what depends on whether the noise is shared, and `_settings` the constants.
"""

from zoclip.optimize.auto._plan import Auto

__all__ = ["STATE_VERSION", "Auto"]

# Raise this when the search's attributes, or their meaning, change. A search that was pickled
# under another version is not opened, and its run goes on from the stored estimate.
STATE_VERSION = 2
