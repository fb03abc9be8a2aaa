"""The objective along a run: readings at the estimate, and what they show.

A row holds a few *readings*, values of the objective at that row's x. They never steer the search.
"""

import math
from typing import Any

import numpy as np

from zoclip._types import Array
from zoclip.optimize._searches._protocol import median
from zoclip.optimize._searches._statistics import (
    SIGNIFICANT,
    median_interval,
    rank_sum_score,
    signed_rank_score,
)

# Rows thin out and their readings are capped, so memory grows with the logarithm of the budget.
MOST_READINGS = 101
_GROWTH, _LEAST_GAP, _SHARE = 1.1, 64, 0.03
# Readings borrowed from each side. The median of 41 Cauchy values is off by 1 once in 2,000.
_BORROWED = 20
# The part of the run with which its end is compared, to see whether it was still improving.
_EARLIER = 0.55, 0.8
# A late gain below this share of the whole gain is only the polishing of digits.
_NEGLIGIBLE = 1e-9

# nit, nfev, x, readings, their seeds or None, and whether they closed the run ("final").
# A row from a release that kept no readings has its `fun` instead.
Row = dict[str, Any]


def planned_readings(budget: int) -> int:
    """Return about how many readings a run takes before its last."""
    capped_from = MOST_READINGS / _SHARE * _GROWTH / (_GROWTH - 1)
    capped_rows = math.log(max(1, budget / capped_from), _GROWTH)
    return round(_SHARE * min(budget, capped_from) + MOST_READINGS * capped_rows)


class History:
    """The rows of a run so far."""

    def __init__(self, rows: list[Row]) -> None:
        self.rows = rows
        self._levels: list[float] = []

    def readings_due(self, nfev: int, budget: int) -> int:
        """Return how many readings to add to the batch that ends at `nfev`; mostly none.

        The number is even, so that every batch but the last splits into pairs.
        """
        if not self.rows:
            return 2 * min(max(budget // 400, 1), 8)
        last = self.rows[-1]["nfev"]
        if nfev < max(_GROWTH * last, last + _LEAST_GAP):
            return 0
        return 2 * min(round(_SHARE * (nfev - last) / 2), MOST_READINGS // 2)

    def row_due(self, nfev: int) -> bool:
        """Whether to add a row that costs nothing, because the method's own values serve."""
        return not self.rows or nfev > 1.05 * self.rows[-1]["nfev"]

    def add(self, row: Row) -> None:
        """Append a row. If a tiny extension left x where it was, its closing readings add up."""
        if row["final"] and self._closed() and np.array_equal(row["x"], self.rows[-1]["x"]):
            last = self.rows.pop()
            for name in ("readings", "seeds"):
                if last.get(name) is not None:
                    row[name] = np.append(last[name], row[name])
        self.rows.append(row)
        del self._levels[-_BORROWED:]

    @np.errstate(all="ignore")
    def table(self) -> list[dict[str, Any]]:
        """Return the rows as the result shows them."""
        self._levels += [self._level(i) for i in range(len(self._levels), len(self.rows))]
        return [
            {"nit": row["nit"], "nfev": row["nfev"], "x": row["x"].copy(), "fun": fun}
            for row, fun in zip(self.rows, self._levels, strict=True)
        ]

    def interval(self) -> tuple[float, float]:
        """Return the 95% interval from the last row's readings."""
        return median_interval(self.rows[-1].get("readings", np.empty(0)))

    def seeds_to_repeat(self, nfev: int) -> list[int]:
        """Return seeds of earlier readings, newest first, so that the end can be paired with them.

        The search never saw these samples, so at its answer they are as good as new ones.
        """
        return [] if self._closed() else list(_by_seed(self._earlier(nfev)))[::-1]

    @np.errstate(all="ignore")
    def late_gain(self, at_estimate: bool) -> tuple[float, int] | None:
        """Return a significant fall of the objective late in the run, and where it was taken from.

        Unless all readings were `at_estimate`, the closing ones are unlike the rest and left out.
        """
        end = self.rows[-1]["nfev"]
        earlier = self._earlier(end)
        later = [row for row in self.rows if row["nfev"] > _EARLIER[1] * end]
        if not at_estimate:
            earlier, later = (
                [row for row in rows if not row["final"]] for rows in (earlier, later)
            )
        before, after = (v[~np.isnan(v)] for v in (_readings(earlier), _readings(later)))
        if min(len(before), len(after)) < 2:
            return None
        then, now = _by_seed(earlier), _by_seed(later)
        paired = np.array([then[seed] - now[seed] for seed in then if seed in now])
        if signed_rank_score(paired) > SIGNIFICANT:
            gain = median(paired)
        elif before.min() > after.max() or rank_sum_score(before, after) > SIGNIFICANT:
            gain = median(before) - median(after)
        else:
            return None
        whole = abs(self._level(0) - median(after))
        return (gain, earlier[0]["nfev"]) if gain > np.fmax(_NEGLIGIBLE * whole, 0) else None

    def _closed(self) -> bool:
        return bool(self.rows) and self.rows[-1]["final"]

    def _earlier(self, end: int) -> list[Row]:
        rows = [row for row in self.rows if row["nfev"] <= _EARLIER[1] * end]
        return [row for row in rows if row["nfev"] >= _EARLIER[0] * end] or rows[-1:]

    def _level(self, i: int) -> float:
        """Estimate the median of the objective at row i's x."""
        row = self.rows[i]
        if "fun" in row:
            return float(row["fun"])
        own = row["readings"]
        failed = np.isnan(own)
        if failed.all() or row["final"]:
            return median(own) if failed.mean() <= 0.5 else math.nan
        # With as many readings from before as from after, a trend does not shift the median.
        near = self.rows[max(0, i - _BORROWED // 2) : i], self.rows[i + 1 : i + 1 + _BORROWED // 2]
        before, after = _readings(near[0])[::-1], _readings(near[1])
        count = min(max(_BORROWED, 2 * len(own)), len(before))
        pooled = median(np.concatenate([own, before[:count], after[:count]]))
        # Where the noise is small beside the progress, the row's own readings know best.
        slack = 2 * _scatter([*near[0][-4:], row, *near[1][:4]])
        return float(np.clip(pooled, own[~failed].min() - slack, own[~failed].max() + slack))


def _readings(rows: list[Row]) -> Array:
    return np.concatenate([np.empty(0), *(row["readings"] for row in rows if "readings" in row)])


def _by_seed(rows: list[Row]) -> dict[int, float]:
    seeded = (row for row in rows if row.get("seeds") is not None)
    return {s: v for row in seeded for s, v in zip(row["seeds"], row["readings"], strict=True)}


def _scatter(rows: list[Row]) -> float:
    """Return the upper quartile of the distance between two readings of one row."""
    steps = np.abs(np.concatenate([np.diff(row["readings"]) for row in rows if "readings" in row]))
    steps = np.sort(steps[~np.isnan(steps)])
    return float(steps[3 * len(steps) // 4]) if len(steps) else 0.0
