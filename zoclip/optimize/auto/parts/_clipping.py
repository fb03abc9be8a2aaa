"""Two rules for the clipping level. Both take differences in units of their median size."""

import math
from typing import Protocol

import numpy as np

from zoclip._types import Array
from zoclip.optimize.auto._settings import Settings
from zoclip.optimize.auto.parts._probes import beyond_chance


class Clipping(Protocol):
    """`spread` is the root mean square of the clipped differences."""

    spread: float

    def weigh(self, differences: Array, directions: Array, keep: float) -> Array:
        """Return the clipped differences over `spread`, and keep this share of older evidence."""


class FixedLevel:
    """Clips near the median, and gives far outliers less weight. It suits symmetric noise."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.spread = 1.0

    def weigh(self, differences: Array, directions: Array, keep: float) -> Array:
        clipped = np.clip(differences, -self.settings.clip_level, self.settings.clip_level)
        clipped /= np.maximum(1, np.abs(differences) / self.settings.outlier)
        self.spread = math.sqrt(np.mean(clipped**2))
        return clipped / self.spread


class RisingLevel:
    """Clips near the median, and higher only where that is seen to cause a bias.

    Under symmetric noise, what is clipped off between two levels has no direction. Under skewed
    noise it adds up, and the level rises past it, further as more samples expose rarer outliers.
    """

    def __init__(self, d: int, settings: Settings) -> None:
        self.settings = settings
        self.levels = settings.clip_level * 2.0 ** np.arange(settings.doublings + 1)[:, None]
        # For each band between two levels: the sum of its vectors, and of their squared lengths.
        self.total = np.zeros((settings.doublings, d))
        self.squares = np.zeros(settings.doublings)
        self.is_biased = np.zeros(settings.doublings, dtype=bool)
        self.mean_square = np.zeros(len(self.levels))
        self.batches = 0
        self.spread = 1.0

    def weigh(self, differences: Array, directions: Array, keep: float) -> Array:
        settings = self.settings
        clipped = np.minimum(np.maximum(differences, -self.levels), self.levels)
        bands = clipped[1:] - clipped[:-1]
        self.total = keep * self.total + bands @ directions
        self.squares = keep**2 * self.squares + (bands**2).sum(axis=1)
        z = np.where(self.is_biased, settings.lasting_bias_z, settings.bias_z)
        self.is_biased = beyond_chance(self.total, self.squares, z)
        # The band above the last biased one is probably biased too, only not provably.
        level = min(np.flatnonzero(self.is_biased).max(initial=-2) + 2, settings.doublings)

        # A running spread, because dividing a batch by its own would be a second, biased clip.
        self.batches += 1
        rate = 1 / min(self.batches, settings.memory)
        self.mean_square += rate * ((clipped**2).mean(axis=1) - self.mean_square)
        self.spread = math.sqrt(self.mean_square[level])
        return clipped[level] / self.spread
