"""The tuning-free method. Each limit is far from what a run that failed would give."""

import numpy as np
import pytest

import zoclip
from zoclip.data import WeightedHinge, load_spending
from zoclip.noise import CentredPareto, Stable

pytestmark = pytest.mark.filterwarnings("error")


def bowl(x):
    return ((x - 1) ** 2).sum(axis=-1)


def cone(x):
    return np.sqrt(bowl(x))


def solve(gap, x0, noise=0.0, seed=0, budget=10_000, observe=lambda values: values, **arguments):
    """Return the answer when Cauchy noise of this scale is added to `gap`."""
    rng = np.random.default_rng([seed, 1])

    def objective(points):
        return observe(gap(points) + noise * rng.standard_cauchy(len(points)))

    return zoclip.minimize(objective, x0, vectorized=True, budget=budget, seed=seed, **arguments).x


def solve_shared(gap, x0, law, seed=0, budget=10_000):
    """Return the answer for gap(x) + <xi, x>, with one xi per seed."""
    rng = np.random.default_rng([seed, 1])

    def objective(points, seed):
        seeds, which = np.unique(seed, return_inverse=True)
        xi = law.sample(rng, (len(seeds), len(x0)))[which]
        return gap(points) + (xi * points).sum(axis=1)

    return zoclip.minimize(objective, x0, vectorized=True, paired=True, budget=budget, seed=seed).x


@pytest.mark.parametrize(("x_unit", "f_unit"), [(2.0**-40, 2.0**300), (2.0**40, 2.0**-300)])
def test_a_change_of_units_changes_nothing(x_unit, f_unit):
    x0 = np.array([3.0, -2.0, 5.0])
    plain = solve(cone, x0, 0.3, budget=2000)
    scaled = solve(lambda x: f_unit * cone(x / x_unit), x0 * x_unit, 0.3 * f_unit, budget=2000)
    assert scaled / x_unit == pytest.approx(plain, rel=1e-6)


@pytest.mark.parametrize("d", [1, 6])
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_the_unit_is_found_from_the_origin_despite_an_offset(unit, d):
    x = solve(lambda x: bowl(x / unit) + 1e9, np.zeros(d), 1.0, budget=4000)
    assert bowl(x / unit) < 0.02 * d


def test_a_unit_that_outliers_faked_is_corrected():
    rng, optimizer = np.random.default_rng(0), zoclip.Optimizer(np.zeros(4), budget=6000, seed=0)
    points = optimizer.ask()
    optimizer.tell(np.linalg.norm(points, axis=1) * 1e3)  # A kink that is not there.
    while not optimizer.done:
        points = optimizer.ask()
        optimizer.tell(bowl(points / 1e6) + rng.standard_cauchy(len(points)))
    assert bowl(optimizer.result().x / 1e6) < 0.1


def test_shared_noise_on_a_sharp_minimum_gives_linear_convergence():
    assert cone(solve_shared(cone, np.zeros(8), Stable(1.5, 0.2))) < 1e-8


def test_a_rotated_ellipsoid_is_learnt():
    rotation = np.linalg.qr(np.random.default_rng(0).normal(size=(8, 8))).Q
    matrix = rotation * np.geomspace(1, 100, 8)
    x = solve(lambda x: (((x - 1) @ matrix) ** 2).sum(axis=-1), np.zeros(8), 1.0)
    assert bowl(x) < 0.05


def test_many_variables_with_only_the_axes_scaled():
    weights = np.geomspace(1, 10, 250)
    x = solve(lambda x: (x - 1) ** 2 @ weights, np.zeros(250))
    assert bowl(x) < 0.01 * 250


def test_under_skewed_noise_the_gap_keeps_falling():
    def gap(budget):
        law = CentredPareto(1.5)
        return np.median([bowl(solve_shared(bowl, np.zeros(2), law, s, budget)) for s in range(5)])

    # Clipping at a fixed multiple of the median would leave a gap near 0.7.
    assert gap(100_000) < min(0.06, gap(3000) / 3)


def test_skew_that_outweighs_a_gentle_slope_starts_no_runaway():
    def trough(x):
        return np.abs((x - 1) * [1, 0.01]).max(axis=-1)

    # Clipped, the objective falls for ever along the second axis, and gaps reach 1e10.
    answers = [solve_shared(trough, np.zeros(2), CentredPareto(1.5, 0.4), s) for s in range(5)]
    gaps = trough(np.array(answers))
    assert np.median(gaps) <= 1 and gaps.max() < 10


def test_a_hinge_loss_on_one_weighted_row_per_seed():
    data = load_spending()
    features = [data[name] for name in ("age", "female", "diseases")]
    loss = WeightedHinge.classify(data["limited"] > 0.5, features, cost=data["spending"])

    def sampled(points, seed):
        return loss.on_rows(points, seed % len(data["spending"]))

    settings = {"paired": True, "vectorized": True, "budget": 6000}
    answers = [zoclip.minimize(sampled, np.zeros(4), seed=s, **settings).x for s in range(5)]
    # The loss is 1 at the start and over 0.5 at best. A unit that is too long leaves 1 or more.
    assert np.median([loss(x) for x in answers]) < 0.75


@pytest.mark.parametrize("budget", [60, 100, 300])
def test_a_short_run_without_noise_keeps_its_gain(budget):
    assert bowl(solve(bowl, np.zeros(2), budget=budget)) < 1


def test_a_start_that_is_zero_up_to_rounding_sets_no_unit():
    assert bowl(solve(bowl, np.full(2, 0.1 + 0.2 - 0.3), 0.3, budget=4000)) < 0.02


def test_a_wide_radius_is_narrowed_where_it_moves_the_minimum():
    def lopsided(x):
        return np.maximum(x - 1, 0.2 * (1 - x)).sum(axis=-1)

    # Probes at the radius that the noise alone calls for leave a gap above 1.
    assert np.median([lopsided(solve(lopsided, [5, 5], 0.3, s, 30_000)) for s in range(3)]) < 0.15


def test_a_start_that_cannot_be_improved_is_returned():
    result = zoclip.minimize(lambda x: max(x[0], -x[0] / 9), [0.0], budget=1000, seed=0)
    assert result.x.tolist() == [0]
    assert "nothing measurably better than x0" in result.message


@pytest.mark.parametrize("noise", [0, 0.3])
def test_values_in_whole_numbers(noise):
    assert bowl(solve(bowl, np.full(4, -3.0), noise, budget=4000, observe=np.round)) < 0.1


def test_a_region_of_nan_is_avoided():
    x = solve(lambda x: np.where((x > 1.2).any(axis=-1), np.nan, bowl(x)), np.zeros(4))
    assert bowl(x) < 1e-8


def test_a_noisy_minimum_on_the_walls():
    best, box = np.array([2, 2, 0.5, 0.5]), [(-1, 1)] * 4
    answers = [solve(lambda x: bowl(x / best), np.zeros(4), 0.1, s, bounds=box) for s in range(10)]
    errors = np.abs(answers - np.minimum(best, 1)).max(axis=1)
    # About 2 runs in 100 are still creeping towards the walls at the end.
    assert (errors < 0.05).sum() >= 9 and errors.max() < 0.25


def test_wide_probes_do_not_hold_x_against_a_wall():
    def shallow(x):
        return (x + 4 * np.exp(-x) - 1 - np.log(4)).sum(axis=-1)

    # The noise is as large as the whole gap at the start, which is 9.7.
    answers = [solve(shallow, np.zeros(6), 5.0, s, bounds=[(0, None)] * 6) for s in range(3)]
    assert np.median(shallow(np.array(answers))) < 2


def test_a_variable_that_is_ignored_does_not_run_away():
    x = solve(lambda x: bowl(x[:, :2]), np.zeros(4), 0.3)
    assert bowl(x[:2]) < 0.02 and np.abs(x).max() < 300


def test_scale_or_bounds_reconcile_mixed_units():
    units = np.array([1e-6, 1.0, 1e6])
    for hint in ({"options": {"scale": units}}, {"bounds": np.outer(units, [-5, 5])}):
        x = solve(lambda x: bowl(x / units), np.zeros(3), 0.3, budget=4000, **hint)
        assert bowl(x / units) < 0.03


def test_an_objective_with_no_minimum_keeps_every_point_finite():
    assert -np.inf < solve(lambda x: x[:, 0], [0.0, 0.0], budget=30_000)[0] < -1e6
