"""The parts of `auto`, against closed forms and SciPy."""

import dataclasses
import itertools

import numpy as np
import pytest
import scipy.optimize
import scipy.stats

from zoclip.optimize._searches._box import Box
from zoclip.optimize.auto._policies import SharedNoise, UnsharedNoise
from zoclip.optimize.auto._settings import Settings
from zoclip.optimize.auto._task import Task
from zoclip.optimize.auto.parts._bisection import LENGTHS, Bisection
from zoclip.optimize.auto.parts._duel import Duel
from zoclip.optimize.auto.parts._probes import noise_of
from zoclip.optimize.auto.parts._quadratic import Quadratic
from zoclip.optimize.auto.parts._trust_region import bounded_step

SETTINGS = Settings()
GRADIENT = np.array([1.0, -2.0, 0.5])
HESSIAN = np.array([[4.0, 1.0, 0.0], [1.0, 3.0, -1.0], [0.0, -1.0, 2.0]])


def task(policy=UnsharedNoise, **findings):
    x0, one = np.zeros(1), np.ones(1)
    return Task(x0, Box.around(x0, None), 1000, policy(SETTINGS), SETTINGS, one, one, **findings)


def quadratic(z):
    return z @ GRADIENT + (z @ HESSIAN * z).sum(axis=-1) / 2


def fit(function, noise, seed=0, count=400):
    rng = np.random.default_rng(seed)
    offsets = rng.normal(size=(count, 3))
    z = np.stack([offsets, -offsets], axis=1)
    values = function(z) + noise * rng.standard_cauchy((count, 2))
    return Quadratic(z, values, np.ones(count), 2 * noise, SETTINGS)


def duel(gains, policy=SharedNoise, at=1.0):
    contest = Duel(task(policy, has_outliers=True), np.full(1, at), np.zeros(1), len(gains))
    contest.observe(np.asarray(gains, float), np.zeros(len(gains)))
    return contest


def quantiles(law, count=100):
    return law.ppf((np.arange(count) + 0.5) / count)


def test_the_settings_are_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        SETTINGS.reach = 1


def test_a_quadratic_is_recovered_through_cauchy_noise():
    model = fit(lambda z: 1e3 + quadratic(z), noise=0.1)
    # The errors are about 0.1 sqrt(2 / 400) = 0.007. Least squares would be off by about 0.1.
    assert model.gradient == pytest.approx(GRADIENT, abs=0.03)
    assert model.hessian == pytest.approx(HESSIAN, abs=0.05)
    assert model.misfit == pytest.approx(0.2, rel=0.3)


def test_a_misfit_that_is_the_same_on_both_sides_costs_the_gradient_nothing():
    model = fit(lambda z: z @ GRADIENT + 100 * np.abs(z).sum(axis=-1), noise=0.01)
    assert model.gradient == pytest.approx(GRADIENT, abs=0.003)


def test_cubic_terms_are_found_where_they_are_and_seldom_elsewhere():
    def lopsided(z):
        return quadratic(z) + 0.1 * (z**3).sum(axis=-1)

    assert all(fit(lopsided, 0.1, seed).needs_cubic() for seed in range(10))
    assert sum(fit(quadratic, 0.1, seed).needs_cubic() for seed in range(40)) <= 2


def test_the_step_is_newtons_if_nothing_binds():
    far = np.full(3, np.inf)
    step = bounded_step(GRADIENT, HESSIAN, np.eye(3), 100, -far, far)
    assert step == pytest.approx(-np.linalg.solve(HESSIAN, GRADIENT))


def test_the_step_keeps_to_its_box_as_scipy_does():
    low, high = np.array([-0.1, -5, -5]), np.full(3, 5)
    best = scipy.optimize.minimize(quadratic, np.zeros(3), bounds=np.column_stack([low, high]))
    step = bounded_step(GRADIENT, HESSIAN, np.eye(3), 100, low, high)
    assert step == pytest.approx(best.x, abs=1e-4)


def test_the_step_keeps_to_its_ball_and_gains_most_of_what_the_ball_allows():
    far = np.full(3, np.inf)
    step = bounded_step(GRADIENT, HESSIAN, np.eye(3), 0.3, -far, far)
    ball = {"type": "ineq", "fun": lambda z: 0.3**2 - z @ z}
    best = scipy.optimize.minimize(quadratic, np.zeros(3), constraints=ball)
    # The damping doubles, so the step has at least half of the best one's length.
    assert np.linalg.norm(step) <= 0.3 and quadratic(step) < best.fun / 2


@pytest.mark.parametrize("length", [-14, 0, 9])
def test_a_bisection_survives_one_wrong_verdict_in_six(length):
    bisection = Bisection(np.ones(len(LENGTHS)), np.inf, task())
    for probe, level in zip(range(60), itertools.cycle([0.3, 0.5, 0.7])):
        tried = float(bisection.quantiles(level))
        bisection.add(tried, 1.0, (tried > length) != (probe % 6 == 5))
    assert bisection.median == pytest.approx(length, abs=1)


@pytest.mark.parametrize(("short", "is_confirmed"), [(0.1, True), (0.8, False)])
def test_a_long_unit_needs_changes_that_have_kept_growing(short, is_confirmed):
    bisection = Bisection(np.exp(-np.abs(LENGTHS - 20) * 5), np.inf, task())
    for length, size in [(0, short), (5, short), (23, 1), (23, 1), (23, 1)]:
        bisection.add(length, size, length > 20)
    assert bisection.is_confirmed(0.5) == is_confirmed


def test_noise_in_whole_numbers_counts_and_rare_outliers_do_not():
    assert noise_of(np.array([0, 0, 0, 0, 1.0, 1.0, 2.0])) == 0.5
    assert noise_of(np.array([0, 0, 0, 0, 0.7, 1.9, 45.0])) == 0


def test_symmetric_outliers_do_not_veto_a_gain():
    assert duel(quantiles(scipy.stats.cauchy(1))).is_clear


def test_losses_that_far_wins_balance_are_not_skew():
    # The 10% quantile lies among the losses, and the 90% one short of the far wins.
    gains = np.repeat([-20, 1, 3, 25], [12, 54, 25, 9]) + np.linspace(0, 0.1, 100)
    assert duel(gains).is_clear


def test_a_typical_gain_that_skew_explains_is_refused_only_under_shared_noise():
    # The law's mean is 0, although 4 draws in 5 gain.
    gains = 3 - quantiles(scipy.stats.pareto(1.5))
    assert duel(gains).z == -np.inf
    assert duel(gains, UnsharedNoise).is_clear


def test_a_skewed_gain_that_would_do_nearby_is_refused_from_afar():
    gains = 6 - quantiles(scipy.stats.pareto(1.5))
    assert duel(gains).is_clear and not duel(gains, at=1e9).is_clear


def test_the_policies_take_their_baselines_from_one_seed_or_from_all():
    values, samples, wanted = np.array([1.0, 3, 10, 20, 500]), np.array([0, 0, 1, 1, 2]), [1, 0]
    arguments = values, samples, np.array(wanted)
    assert SharedNoise(SETTINGS).baselines(*arguments).tolist() == [15, 2]
    assert UnsharedNoise(SETTINGS).baselines(*arguments).tolist() == [10, 10]
