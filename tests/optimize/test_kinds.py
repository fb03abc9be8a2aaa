"""`auto` on whole kinds of function that are not convex bowls, and what its result admits."""

import itertools
import runpy
from pathlib import Path

import numpy as np
import pytest

import zoclip

FOLDER = Path(__file__).parents[2] / "experiments" / "optimizer"


@pytest.mark.parametrize(
    "kind", ["levels_off", "periodic", "well", "nan_wall", "drifting", "switch"]
)
@np.errstate(all="ignore")
def test_a_generated_family_is_solved(kind, monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    of_kind = runpy.run_path(str(FOLDER / "kinds.py"))["of_kind"]
    solved = 0
    for number in range(10):
        case = of_kind(kind, number)
        result = zoclip.minimize(case.objective, case.x0, bounds=case.bounds, budget=2000, seed=0)
        solved += case.gap(result.x) < 0.05 * case.gap(case.x0)
    # About 1 run in 12 fails in the hardest family, so four failures have a chance under 1%.
    assert solved >= 7


@pytest.mark.parametrize("seed", range(4))
@np.errstate(over="ignore")
def test_growth_rates_are_not_taken_to_where_the_fit_has_levelled_off(seed):
    t, rng = np.arange(1, 11), np.random.default_rng(seed)

    def misfit(x):
        return np.sum((2 + 2 * t - np.exp(t * x[0]) - np.exp(t * x[1])) ** 2)

    noisy = lambda x: misfit(x) + 40 * rng.standard_t(1.5)  # noqa: E731
    result = zoclip.minimize(noisy, [0.3, 0.4], budget=600, seed=seed)
    # It is 4,171 at the start, 2,020 where both rates are very negative, and 124 at best.
    assert misfit(result.x) < 530


def test_a_minimum_against_a_wall_of_nan_is_reached_from_inside():
    wish = np.arange(1, 11) / 5

    def cost(x):
        return np.nan if x.sum() > 1 else np.sum((x - wish) ** 2)

    result = zoclip.minimize(cost, np.zeros(10), budget=5000, seed=3)
    # The nearest point of the half-space is the projection of the wish.
    assert cost(result.x) == pytest.approx((wish.sum() - 1) ** 2 / 10, abs=0.01)


def test_an_answer_that_the_search_has_left_for_a_worse_one_is_still_returned():
    calls = itertools.count()

    def misleading(x):
        # For a while the minimum is elsewhere, and it is back when the answers are compared.
        return np.sum((x - (5 if 1200 < next(calls) < 3500 else 1)) ** 2)

    result = zoclip.minimize(misleading, np.zeros(25), budget=4000, seed=0)
    assert result.x == pytest.approx(np.ones(25), abs=0.3)


def test_the_message_names_a_variable_that_has_run_off():
    bounds = [(0, 0), (None, None), (None, None)]
    result = zoclip.minimize(
        lambda x: np.exp(-x[1]) + x[2] ** 2, [0, 0, 1], bounds=bounds, budget=2000, seed=0
    )
    assert "no longer depends on x[1], which ran off" in result.message


def test_a_minimum_that_is_merely_far_has_not_run_off():
    def valley(x):
        return (x[0] - 300) ** 2 / 1e3 + abs(x[1] - x[0])

    result = zoclip.minimize(valley, [0, 0], budget=4000, seed=0)
    assert result.x[0] == pytest.approx(300, rel=0.01) and "ran off" not in result.message


def test_pure_noise_is_seldom_called_a_success():
    def status(seed):
        rng = np.random.default_rng(seed)
        return zoclip.minimize(lambda x: rng.normal(), [0, 0], budget=400, seed=seed).status

    statuses = [status(seed) for seed in range(40)]
    # A draw passes for a gain about 1 time in 8, and 12 of 40 is three deviations above that.
    assert statuses.count(0) < 12 and {9, 10} <= set(statuses)
