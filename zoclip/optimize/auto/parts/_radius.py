"""The smoothing radius of a descent, which is the distance of its probes from the centre."""

import math

import numpy as np

from zoclip._types import Array
from zoclip.optimize.auto._settings import Settings
from zoclip.optimize.auto.parts._probes import beyond_chance


class Radius:
    """As short as a step, or as wide as noise requires and the bias of smoothing allows.

    A wide radius moves the minimum of a lopsided function, so some batches probe closer in. When
    they disagree with the wide ones, their radius becomes the limit.
    """

    def __init__(self, length: float, d: int, settings: Settings) -> None:
        self.settings = settings
        self.length = length
        self.limit = math.inf
        self.is_widened = False
        self.batches = 0
        # For the wide and the narrow batches: the sum of their estimates, and of their squares.
        self.totals = np.zeros((2, d))
        self.squares = np.zeros(2)

    @property
    def is_checking(self) -> bool:
        return self.is_widened and self.batches % self.settings.check_every == 0

    @property
    def present(self) -> float:
        """The radius of the next batch."""
        return self.length / self.settings.narrowing if self.is_checking else self.length

    def note(self, clipped: Array, directions: Array, keep: float) -> None:
        """Add a batch's clipped differences to the evidence, and keep this share of the old."""
        self.totals *= keep
        self.squares *= keep**2
        if self.is_widened:
            self.totals[int(self.is_checking)] += clipped @ directions
            self.squares[int(self.is_checking)] += clipped @ clipped
        if self.is_checking and self._disagree():
            self.limit = self.present
            self.totals[:] = 0
            self.squares[:] = 0
        self.batches += 1

    def update(self, noise: float, difference: float, step: float, widest: float) -> None:
        """Steer the median difference towards a few times the noise. Ties call for widening too."""
        settings = self.settings
        is_drowned = difference <= settings.signal * noise
        self.length *= settings.radius_change if is_drowned else 1 / settings.radius_change
        self.length = max(step, min(self.length, self.limit, widest))
        self.is_widened = self.length > step and is_drowned

    def _disagree(self) -> bool:
        wide, narrow = self.totals
        wide_squares, narrow_squares = self.squares
        # Without bias, a narrow probe would see at least its share of what a wide one sees.
        ratio = narrow_squares / wide_squares / self.settings.narrowing
        squares = narrow_squares + ratio**2 * wide_squares
        is_unlike = beyond_chance(narrow - ratio * wide, squares, self.settings.bias_z)
        return bool(wide @ narrow < 0 and is_unlike)
