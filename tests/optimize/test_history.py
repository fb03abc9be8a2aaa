"""Can the result be believed? `history`, `fun_interval`, the message and the plot."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

import zoclip
from zoclip import plots
from zoclip.optimize._searches._statistics import median_interval, rank_sum_score, signed_rank_score

pytestmark = pytest.mark.filterwarnings("error")


def bowl(x):
    return ((x - 3) ** 2).sum(axis=-1)


def cauchy(seeds):
    return np.tan(np.pi * (seeds / 2**31 - 0.5))


def solve(seed, true=bowl, noise=1.0, paired=False, d=4, **settings):
    rng = np.random.default_rng(seed)

    def noisy(x, seed=None):
        return true(x) + noise * (cauchy(seed) if paired else rng.standard_cauchy(len(x)))

    return zoclip.minimize(
        noisy, np.zeros(d), vectorized=True, paired=paired, seed=seed, **settings
    )


def errors(result, since=0):
    return [abs(row["fun"] - bowl(row["x"])) for row in result.history if row["nfev"] > since]


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("method", ["auto", "clipped-sstm"])
@pytest.mark.parametrize("seed", range(3))
def test_late_history_is_within_the_scale_of_cauchy_noise(seed, method, paired):
    result = solve(seed, paired=paired, method=method, budget=10_000)
    late = errors(result, since=2000)
    assert len(late) > 10 and max(late) < 1 + 0.1 * bowl(result.history[-len(late)]["x"])


@pytest.mark.parametrize("noise", [0, 1e-9])
def test_with_little_noise_history_is_the_objective_itself(noise):
    assert max(errors(solve(0, noise=noise, budget=2000))) <= 1e3 * noise


def test_a_callback_can_stop_on_fun():
    for seed in range(8):
        result = solve(
            seed,
            callback=lambda intermediate_result: (
                intermediate_result.nfev > 200 and intermediate_result.fun < 1
            ),
        )
        assert result.status == 99 and result.nfev < 5000 and bowl(result.x) < 2


def test_history_grows_with_the_logarithm_of_the_budget():
    options = {"batch_size": 50}
    assert len(solve(0, method="sgd", options=options, budget=100_000).history) < 120


def test_a_result_can_be_changed_without_harm_to_the_run():
    optimizer = zoclip.Optimizer([1.0], budget=500, seed=0)
    while not optimizer.done:
        optimizer.tell(bowl(optimizer.ask()))
    for row in optimizer.result().history:
        row["x"][:] = np.nan
    assert np.isfinite([row["x"] for row in optimizer.result().history]).all()


@pytest.mark.parametrize("n", [*range(1, 20), 50, 100, 101, 202])
def test_the_interval_is_the_narrowest_that_the_binomial_law_allows(n):
    low, high = median_interval(np.arange(1.0, n + 1))
    rank = max(low, 0)
    assert 2 * stats.binom.cdf(rank - 1, n, 0.5) <= 0.05 < 2 * stats.binom.cdf(rank, n, 0.5)
    assert high == n + 1 - low


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("method", ["auto", "clipped-sgd"])
def test_the_interval_covers_the_median_of_skewed_noise_without_a_mean(method, paired):
    rng, covered, runs = np.random.default_rng(0), 0, 60

    def noisy(x, seed=None):
        return bowl(x) + (seed / 2**31 if paired else rng.random(len(x))) ** -2.0

    for seed in range(runs):
        result = zoclip.minimize(
            noisy, [0.0], method=method, budget=120, paired=paired, vectorized=True, seed=seed
        )
        low, high = result.fun_interval
        assert -np.inf < low <= result.fun <= high < np.inf
        covered += low <= bowl(result.x) + 4 <= high
    assert covered >= stats.binom.ppf(0.001, runs, 0.95)


def test_there_is_no_interval_without_six_closing_values():
    assert solve(0, budget=30).fun_interval == (-np.inf, np.inf)
    assert zoclip.Optimizer([0.0]).result().fun_interval == (-np.inf, np.inf)


def test_the_rank_scores_are_scipys():
    a, b = np.random.default_rng(0).integers(-5, [[9], [6]], (2, 40)).astype(float)
    signed = stats.wilcoxon(a, alternative="greater", method="approx", correction=False)
    summed = stats.mannwhitneyu(a, b[:25], alternative="greater", use_continuity=False)
    assert stats.norm.sf(signed_rank_score(a)) == pytest.approx(signed.pvalue)
    assert stats.norm.sf(rank_sum_score(a, b[:25])) == pytest.approx(summed.pvalue)


@pytest.mark.parametrize(
    "settings",
    [
        {"noise": 0, "d": 150, "budget": 400},
        {"noise": 0.1, "d": 200, "budget": 2000},
        {"noise": 1e4, "d": 100, "budget": 1500, "paired": True},
        {"noise": 0.1, "method": "clipped-sgd", "budget": 1000},
    ],
    ids=str,
)
def test_the_message_says_when_the_run_was_still_improving(settings):
    assert "still improving" in solve(0, **settings).message


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"noise": 0},
        {"paired": True},
        {"method": "sgd", "noise": 0, "options": {"step": 0.2, "momentum": 0}},
    ],
    ids=str,
)
def test_a_run_that_has_settled_is_not_called_improving(settings):
    messages = [solve(seed, d=2, budget=3000, **settings).message for seed in range(6)]
    assert sum("still improving" in message for message in messages) <= 1


@pytest.mark.parametrize(
    "settings",
    [{}, {"noise": 0}, {"d": 30}, {"budget": 1}, {"true": lambda x: x[:, 0] * np.nan}],
    ids=["usual", "no noise", "many variables", "one value", "all NaN"],
)
def test_the_plot_shows_the_history(settings, tmp_path):
    result = solve(0, **{"budget": 1000} | settings)
    figure = plots.history(result)
    figure.savefig(tmp_path / "history.png", dpi=30)
    plt.close(figure)
    left, right = figure.axes
    np.testing.assert_equal(left.lines[0].get_ydata(), [row["fun"] for row in result.history])
    assert len(right.lines) == min(len(result.x), 8)
    if np.isfinite(result.fun_interval).all():
        assert tuple(left.lines[1].get_ydata()) == result.fun_interval


def test_the_plot_wants_a_result():
    with pytest.raises(TypeError, match=r"Optimizer\.result\(\)"):
        plots.history(zoclip.Optimizer([0.0]))
