"""All that depends on whether the points that are compared share their noise."""

import math
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from zoclip._types import Array
from zoclip.optimize._searches._protocol import median
from zoclip.optimize.auto._settings import Settings
from zoclip.optimize.auto.parts._clipping import Clipping, FixedLevel, RisingLevel

Samples = NDArray[np.intp]


class NoisePolicy(Protocol):
    """A kind of noise. `Settings` explains the numbers.

    Attributes:
        values_compare: Whether values from different samples can be compared and pooled.
    """

    values_compare: bool
    bend: float
    chances: tuple[float, float]
    unit: float
    shape_noise: float
    skew_allowance: float
    least_z: float
    duel_level: float
    dent_radius: float
    excess_outlier: float

    def evolution_share(self, is_dented: bool, affords_model: bool) -> float:
        """Return the share of the budget that goes to a first evolution."""

    def clipping(self, d: int) -> Clipping:
        """Return the rule that turns a descent's differences into weights."""

    def baselines(self, values: Array, samples: Samples, wanted: Samples) -> Array:
        """Return the usual one of these values on each wanted sample, or NaN if there is none."""


class SharedNoise:
    """A seed fixes the noise, so only values on one seed compare, and they compare exactly.

    What is left of the noise is that each seed has its own function. The differences may then be
    skewed, so that their median points elsewhere than their mean.
    """

    values_compare = False
    excess_outlier = math.inf

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.bend = settings.shared_bend
        self.chances = settings.shared_chances
        self.unit = settings.shared_unit
        self.shape_noise = settings.shared_shape_noise
        self.skew_allowance = settings.skew_allowance
        self.least_z = settings.shared_least_z
        self.duel_level = settings.shared_duel_level
        self.dent_radius = settings.dent_radius

    def evolution_share(self, is_dented: bool, affords_model: bool) -> float:
        # Ranks follow the median, so they are used only where slopes are seen to mislead.
        return self.settings.shared_evolution if is_dented else 0.0

    def clipping(self, d: int) -> Clipping:
        return RisingLevel(d, self.settings)

    def baselines(self, values: Array, samples: Samples, wanted: Samples) -> Array:
        length = wanted.max() + 1
        return (np.bincount(samples, values, length) / np.bincount(samples, None, length))[wanted]


class UnsharedNoise:
    """Every value has its own noise, which a wide probe must outweigh.

    The difference of two such draws is symmetric, however skewed their law is, so clipping it
    causes no bias.
    """

    values_compare = True
    skew_allowance = 0.0
    duel_level = 1.0
    dent_radius = 0.0

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.bend = settings.unshared_bend
        self.chances = settings.unshared_chances
        self.unit = settings.unshared_unit
        self.shape_noise = settings.unshared_shape_noise
        self.excess_outlier = settings.outlier
        self.least_z = settings.unshared_least_z

    def evolution_share(self, is_dented: bool, affords_model: bool) -> float:
        # This noise hides dents, so the wide look is taken whenever it can be paid for.
        return self.settings.unshared_evolution if affords_model else 0.0

    def clipping(self, d: int) -> Clipping:
        return FixedLevel(self.settings)

    def baselines(self, values: Array, samples: Samples, wanted: Samples) -> Array:
        return np.full(len(wanted), median(values))
