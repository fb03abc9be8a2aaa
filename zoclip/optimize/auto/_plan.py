"""Which phase follows which, and what the run's answer is."""

import numpy as np
from numpy.random import Generator

from zoclip._types import Array
from zoclip.optimize._searches._box import Box
from zoclip.optimize._searches._protocol import Pairs
from zoclip.optimize.auto._policies import NoisePolicy, SharedNoise, UnsharedNoise
from zoclip.optimize.auto._settings import Settings
from zoclip.optimize.auto._starts import first_search, restart
from zoclip.optimize.auto._task import Phase, Task
from zoclip.optimize.auto.parts._cloud import Cloud
from zoclip.optimize.auto.phases._common_unit import CommonUnit, guess
from zoclip.optimize.auto.phases._comparison import Comparison
from zoclip.optimize.auto.phases._dents import Dents
from zoclip.optimize.auto.phases._descent import Descent
from zoclip.optimize.auto.phases._evolution import Evolution
from zoclip.optimize.auto.phases._own_units import OwnUnits
from zoclip.optimize.auto.phases._regression import Regression
from zoclip.optimize.auto.phases._run_off import RunOff

Search = Evolution | Descent | Regression
DEFAULTS = Settings()
_FLAT = "The objective is flat at every probe, near x0 and far from it; start where it varies."
_STAYED = "The search found nothing measurably better than x0, which is returned; noise may be why."


class Auto:
    """A `Search` that compares only lengths with lengths, and differences of f with each other.

    Attributes:
        flat: Whether no probe changed the value, so that the run gave up.
        lost: The variables that have run off.
    """

    def __init__(
        self,
        x0: Array,
        box: Box,
        scale: Array | None,
        pairs: int,
        paired: bool,
        rng: Generator,
        settings: Settings = DEFAULTS,
    ) -> None:
        policy: NoisePolicy = SharedNoise(settings) if paired else UnsharedNoise(settings)
        width = guess(x0, box, settings) if scale is None else scale
        self.task = Task(x0, box, max(1, pairs), policy, settings, guess=width, width=width)
        self.rng = rng
        self.phase: Phase = CommonUnit(self.task)
        self.scaling: Dents | None = None
        self.search: Search | None = None
        self.iterations = 0
        self.restarts = 0
        self.used = 0
        self.flat = False
        self.lost: list[int] = []
        # The latest comparison's winner and its evidence against x0, and the answers since then.
        self.best = x0
        self.z: float | None = None
        self.candidates: list[Array] = []
        self.is_judged = True

    @property
    def estimate(self) -> Array:
        # A restart begins wide, so it does not speak for the run until it has won a comparison.
        if self.search is None or self.is_judged or self.restarts:
            return self.best
        return self.search.estimate

    @property
    def stayed(self) -> bool:
        return self.iterations > 0 and np.array_equal(self.estimate, self.task.x0)

    @property
    def unconfirmed(self) -> bool:
        """Whether the answer was kept although it did not measurably beat x0."""
        return self.is_judged and self.z is not None and self.z < self.task.settings.measurable_z

    @property
    def note(self) -> str:
        if self.flat:
            return _FLAT
        return _STAYED if self.stayed else ""

    def extend(self, pairs: int) -> None:
        self.task.pairs = max(1, pairs)

    def propose(self, affordable: int) -> Pairs | None:
        while not self.flat:
            is_judging = isinstance(self.phase, Comparison | RunOff)
            allowed = affordable if is_judging else affordable - self._reserve()
            if pairs := self.phase.propose(allowed, self.rng):
                return pairs
            following = self._after(self.phase, affordable)
            if following is None:
                break
            self.phase = following
            if isinstance(following, Search):
                self.search = following
        return None

    def observe(self, plus: Array, minus: Array) -> None:
        self.phase.observe(plus, minus)
        milestone = self.task.pairs / self.task.settings.milestones
        is_milestone = self.used // milestone < (self.used + len(plus)) // milestone
        self.used += len(plus)
        if isinstance(self.phase, Search):
            self.iterations += 1
            self.is_judged = False
            if is_milestone:
                self.candidates.append(self.phase.estimate)

    def _after(self, phase: Phase, affordable: int) -> Phase | None:
        """Return the phase that follows one that has ended, or None if the budget is spent."""
        task = self.task
        match phase:
            case CommonUnit():
                self.flat = phase.soundings.used > 0 and not phase.soundings.has_varied
                return OwnUnits(task, phase)
            case OwnUnits():
                return Dents(task, phase.common, phase.units)
            case Dents():
                return self._after_scaling(phase)
            case Comparison() if self.search is None and self.scaling is not None:
                is_better = phase.z is not None and phase.z > task.settings.clear_z
                return first_search(task, self.scaling, phase.winner if is_better else task.x0)
            case Evolution(gives_way=True):
                return Descent(task, self._handed_on(phase), task.policy.dent_radius)
            case Descent(gives_way=True, has_converged=False):
                return Regression(task, self._handed_on(phase), phase.noises)
            case Evolution() | Descent() | Regression():
                return self._after_search(phase, affordable)
            case Comparison():
                self._accept(phase)
                return RunOff(task, self.best)
            case RunOff(suspects=[]):
                self.lost = phase.lost
        # What a clear comparison has left of its reserve goes back to the search.
        return self.search

    def _after_scaling(self, scaling: Dents) -> Phase:
        task, soundings = self.task, scaling.common.soundings
        self.scaling = scaling
        # Where f levels off, a far probe that is lower has only met a repetition of f.
        is_far = (np.abs(soundings.best - task.x0) > task.settings.far * task.guess).any()
        if is_far and scaling.common.levels_off:
            return first_search(task, scaling, task.x0)
        self.candidates.append(soundings.best)
        if scaling.common.is_found or soundings.gain <= task.settings.plain * soundings.noise:
            return first_search(task, scaling, task.x0)
        # On a plateau, the one probe that was lower is the place to start, if that was not luck.
        return Comparison(task, [soundings.best], 2 * task.settings.duel_pairs, is_proven=False)

    def _after_search(self, search: Search, affordable: int) -> Phase | None:
        reserve = self._reserve()
        if not self.is_judged:
            # The last candidate is the favourite, and a restart must beat what has converged.
            candidates = [*self.candidates, search.estimate, *[self.best] * (self.restarts > 0)]
            pairs = min(affordable, reserve) if search.has_converged else affordable
            return Comparison(self.task, candidates, pairs, self._is_proven)
        if search.has_converged and affordable > 2 * (reserve + 1):
            self.restarts += 1
            return restart(self.task, self.best, self.restarts, affordable)
        return None

    def _handed_on(self, search: Evolution | Descent) -> Cloud:
        self.candidates.append(search.estimate)
        search.cloud.centre = search.estimate
        search.cloud.size *= self.task.settings.handover
        return search.cloud

    def _accept(self, comparison: Comparison) -> None:
        self.z = comparison.z
        is_worse = self.z is not None and self.z < self.task.policy.least_z
        self.best = self.task.x0 if is_worse else comparison.winner
        self.candidates = [comparison.winner]
        self.is_judged = True

    @property
    def _is_proven(self) -> bool:
        return self.z is not None and self.z > self.task.settings.clear_z

    def _reserve(self) -> int:
        """Return the pairs that a search must leave for the comparison."""
        settings, pairs = self.task.settings, self.task.pairs
        share, most = settings.proven_reserve if self._is_proven else settings.unproven_reserve
        least = min(settings.least_reserve, settings.largest_reserve_share * pairs)
        return int(min(max(share * pairs, least), most))
