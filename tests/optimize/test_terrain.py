"""`auto` on generated problems with unlike units, generous bounds, walls, plateaus and steps.

A run that stalls keeps its whole gap, and one that works keeps well under 1% of it. A run counts
as solved at 5%.
"""

import numpy as np
import pytest

import zoclip

pytestmark = pytest.mark.filterwarnings("error")
NOISES = {
    "none": lambda rng, n: np.zeros(n),
    "Gaussian": lambda rng, n: 0.1 * rng.standard_normal(n),
    "Cauchy": lambda rng, n: 0.1 * rng.standard_cauchy(n),
}
every_noise = pytest.mark.parametrize(
    ("noise", "paired"), [("none", False), ("Gaussian", False), ("Cauchy", False), ("Cauchy", True)]
)


def draw(seed, most=6):
    """Return a generator, a start, and a minimizer 1 to 3 away from it in every variable."""
    rng = np.random.default_rng([seed, 7])
    d = rng.integers(2, most + 1)
    start, away = rng.uniform(1, 3, (2, d)) * rng.choice([-1, 1], (2, d))
    return rng, start, start + away


def bowl(z):
    return (z**2).sum(axis=-1)


def run(clean, x0, noise, paired, seed, budget=2500, **arguments):
    rng = np.random.default_rng([seed, 8])
    by_seed = NOISES[noise](rng, 10_007)

    def objective(x, seed=None):
        return clean(x) + (by_seed[seed % len(by_seed)] if paired else NOISES[noise](rng, len(x)))

    settings = {"vectorized": True, "paired": paired, "budget": budget, "seed": seed}
    return zoclip.minimize(objective, x0, **settings, **arguments)


def assert_solved(clean, x0, *settings, **arguments):
    result = run(clean, x0, *settings, **arguments)
    assert result.success and clean(result.x) < 0.05 * clean(x0)


@every_noise
@pytest.mark.parametrize("seed", range(4))
def test_variables_of_unlike_size_need_no_scale(noise, paired, seed):
    rng, start, best = draw(seed)
    units = rng.permutation(np.geomspace(1e-4, 1e4, len(start)))
    # No entry of x0 tells its size, or some do, or all do.
    shift = start * (rng.random(len(start)) >= seed / 3)
    assert_solved(
        lambda x: bowl(x / units + shift - best), (start - shift) * units, noise, paired, seed
    )


@pytest.mark.parametrize("seed", range(6))
def test_a_bound_that_no_probe_reaches_changes_nothing(seed):
    rng, start, best = draw(seed)
    low, high = 10.0 ** rng.choice([6, 12, 300, np.inf], (2, len(start)))
    free, bounded = (
        run(lambda x: bowl(x - best), start, "Cauchy", False, seed, 1000, bounds=bounds).x
        for bounds in (None, np.column_stack([-low, high]))
    )
    assert bounded == pytest.approx(free, abs=1e-6)


@every_noise
@pytest.mark.parametrize("seed", range(3))
def test_tight_wide_and_open_bounds_can_be_mixed(noise, paired, seed):
    rng, start, best = draw(seed)
    below, above = rng.choice([1, 1, 1e3, 1e9, np.inf], (2, len(start)))
    bounds = np.column_stack([np.minimum(start, best) - below, np.maximum(start, best) + above])
    assert_solved(lambda x: bowl(x - best), start, noise, paired, seed, bounds=bounds)


@pytest.mark.parametrize("d", [1, 3])
@pytest.mark.parametrize("unit", [1e-3, 0.2, 1e3])
def test_a_start_in_a_corner_of_the_box_finds_its_unit(d, unit):
    def newsvendor(x, seed):
        demand = 2 * unit * (seed[:, None] * np.arange(1, d + 1) / 10_007 % 1)
        return np.abs(x - demand).sum(axis=-1)

    settings = {"vectorized": True, "paired": True, "bounds": [(0, None)] * d, "seed": 0}
    result = zoclip.minimize(newsvendor, np.zeros(d), budget=1500 * d, **settings)
    # The median of n demands errs by about 1 / sqrt(n) units, and n is in the hundreds.
    assert result.x / unit == pytest.approx(1, abs=0.2)


@every_noise
@pytest.mark.parametrize(("seed", "penalty"), list(enumerate([1e6, 1e9, 1e12, np.inf, np.nan])))
def test_a_start_beside_walls_walks_away(noise, paired, seed, penalty):
    rng, start, best = draw(seed)
    inward, clearance = np.sign(best - start), rng.choice([0, 1e-3, 0.1])

    def walled(x):
        outside = ((x - start) * inward < -clearance)[..., : 1 + seed % 3].any(axis=-1)
        return np.where(outside, penalty, bowl(x - best))

    assert_solved(walled, start, noise, paired, seed)


@every_noise
@pytest.mark.parametrize("bounded", [False, True])
def test_a_start_on_a_plateau_finds_the_basin_or_says_that_it_did_not(noise, paired, bounded):
    def solved(seed):
        _, start, best = draw(seed, most=3)
        rim, bounds = bowl(start - best) / 2, [(-7, 7)] * len(start) if bounded else None
        result = run(
            lambda x: np.minimum(bowl(x - best), rim), start, noise, paired, seed, bounds=bounds
        )
        assert result.success == (bowl(result.x - best) < 0.5 * rim)
        return bowl(result.x - best) < 0.05 * rim

    # Under unshared noise a lone probe in the basin can pass for noise.
    assert sum(map(solved, range(4))) >= (4 if paired or noise == "none" else 3)


@every_noise
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "stairs", [lambda z: np.floor(bowl(z)), lambda z: bowl(np.round(z))], ids=["of f", "of x"]
)
def test_a_staircase_is_descended(noise, paired, seed, stairs):
    _, start, best = draw(seed)
    assert_solved(lambda x: stairs(x - best), start, noise, paired, seed)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("width", [10, 1e4])
def test_a_plateau_is_probed_up_to_the_far_corner_of_the_box(seed, width):
    def cornered(x):
        return 1.0 - (x > 0.8 * width).all(axis=-1)

    assert_solved(cornered, np.ones(2), "none", False, seed, bounds=[(0, width)] * 2)


def test_noise_in_whole_numbers_is_not_taken_for_a_staircase():
    def gap(seed):
        rng = np.random.default_rng(seed)
        result = run(
            lambda x: rng.poisson(0.3 + bowl(x)), np.full(4, 2.0), "none", False, seed, 5000
        )
        return bowl(result.x)

    # A search on ranks, which a staircase calls for, leaves about 0.05.
    assert np.median([gap(seed) for seed in range(3)]) < 0.01


@pytest.mark.parametrize("bounds", [None, [(-4, 4), (0, None)]])
@pytest.mark.parametrize(("noise", "paired"), [("none", False), ("Cauchy", True)])
def test_a_flat_objective_stops_early_and_says_so(noise, paired, bounds):
    result = run(lambda x: np.ones(len(x)), [1.0, 2.0], noise, paired, 0, 20_000, bounds=bounds)
    assert (result.success, result.status, result.x.tolist()) == (False, 5, [1, 2])
    assert result.nfev < 1500 and "flat" in result.message


def test_noise_that_spans_decades_is_searched_by_ranks():
    def share(seed):
        rng, start, best = draw(seed, most=4)

        def objective(x):
            return bowl(x - best) * 10 ** rng.uniform(0, 5, len(x))

        result = zoclip.minimize(objective, start, vectorized=True, budget=6000, seed=seed)
        return bowl(result.x - best) / bowl(start - best)

    assert np.median([share(seed) for seed in range(5)]) < 0.05


@pytest.mark.parametrize("seed", range(3))
def test_ripples_do_not_trap_a_paired_run(seed):
    _, start, best = draw(seed, most=4)

    def rippled(x):
        return bowl(x - best) + 0.5 * (1 - np.cos(40 * (x - best))).sum(axis=-1)

    assert bowl(run(rippled, start, "Cauchy", True, seed).x - best) < 0.05 * bowl(start - best)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("penalty", [1e4, 1e9])
def test_a_start_in_a_corner_of_walls_walks_away(seed, penalty):
    _, start, _ = draw(seed, most=5)

    def cornered(x):
        return np.where((x < 0).any(axis=-1), penalty, bowl(x - abs(start)))

    assert_solved(cornered, np.full(len(start), 0.01), "Gaussian", False, seed, 4000)


@pytest.mark.parametrize("seed", range(8))
def test_a_start_on_the_rim_of_a_round_domain_walks_in(seed):
    _, start, best = draw(seed)

    def fenced(x):
        return np.where(bowl(x - best) > 1.02 * bowl(start - best), 1e4, bowl(x - best))

    assert_solved(fenced, start, "Gaussian", False, seed)


@pytest.mark.parametrize("seed", range(8))
def test_a_modest_penalty_does_not_push_the_answer_away(seed):
    _, start, best = draw(seed, most=4)

    def walled(x):
        outside = (x - start)[..., 0] * (best - start)[0] < 0
        return np.where(outside, 300, bowl(x - best))

    result = run(walled, start, "Gaussian", False, seed, 4000)
    # Without the wall, runs keep under 0.01% of the gap.
    assert bowl(result.x - best) < 1e-3 * bowl(start - best)


@pytest.mark.parametrize("seed", range(6))
def test_a_staircase_that_each_seed_tilts_is_descended(seed):
    _, start, _ = draw(seed)
    best, tilts = np.round(3 * start), np.random.default_rng(seed).normal(0, 0.1, 10_007)

    def objective(x, seed):
        return bowl(np.round(x) - best) + tilts[seed % len(tilts)] * x.sum(axis=-1)

    settings = {"vectorized": True, "paired": True, "budget": 4000, "seed": seed}
    result = zoclip.minimize(objective, np.zeros(len(best)), **settings)
    assert bowl(np.round(result.x) - best) < 0.05 * bowl(best)


@pytest.mark.parametrize("seed", range(8))
def test_seeds_on_which_nothing_changes_are_not_a_plateau(seed):
    _, start, best = draw(seed)

    def sometimes(x, seed):
        return (seed % 2) * np.abs(x - best).sum(axis=-1)

    settings = {"vectorized": True, "paired": True, "budget": 4000, "seed": seed}
    result = zoclip.minimize(sometimes, start, **settings)
    assert result.success and np.abs(result.x - best).max() < 0.05
