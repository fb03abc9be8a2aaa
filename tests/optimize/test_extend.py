"""More budget, at any moment of a run."""

import numpy as np
import pytest

import zoclip

pytestmark = pytest.mark.filterwarnings("error")


def gap(x):
    return ((x - 3) ** 2).sum(axis=-1)


def advance(optimizer, rng, noise=1.0, until=np.inf):
    while optimizer.nfev < until and not optimizer.done:
        x = optimizer.ask()
        optimizer.tell(gap(x) + noise * rng.standard_cauchy(len(x)))
    return optimizer.result()


def test_an_extended_run_is_about_as_good_as_one_that_had_the_budget_from_the_start():
    gaps = []
    for seed in range(15):
        rng = np.random.default_rng(seed)
        optimizer = zoclip.Optimizer(np.zeros(4), budget=800, seed=seed)
        short = advance(optimizer, rng)
        optimizer.extend(5200)
        whole = advance(zoclip.Optimizer(np.zeros(4), budget=6000, seed=seed), rng)
        gaps.append([gap(result.x) for result in (short, advance(optimizer, rng), whole)])
    short, extended, whole = np.median(gaps, axis=0)
    assert extended < min(short / 2, 3 * whole)


@pytest.mark.parametrize("method", ["auto", "clipped-sstm", "restarted-clipped-sstm"])
@pytest.mark.parametrize("added", [1, 2, 9, 300])
@pytest.mark.parametrize("until", [0, 200, 370, 394, np.inf])
def test_the_budget_and_the_waiting_points_hold(method, added, until):
    rng, optimizer = (
        np.random.default_rng(0),
        zoclip.Optimizer([0, 0], method=method, budget=400, seed=0),
    )
    before = advance(optimizer, rng, 0.01, until)
    waiting = None if optimizer.done else optimizer.ask()
    optimizer.extend(added)
    assert not optimizer.done and optimizer.result().status == 8
    assert waiting is None or np.array_equal(optimizer.ask(), waiting)
    result = advance(optimizer, rng, 0.01)
    assert result.success and 350 + added < result.nfev <= 400 + added
    assert np.isfinite(result.fun_interval).all()
    assert gap(result.x) < 1.02 * gap(before.x) + 0.01
    assert (np.diff([row["nfev"] for row in result.history]) > 0).all()


def test_an_extension_that_would_do_nothing_is_refused():
    optimizer = zoclip.Optimizer([0.0], maxiter=2, seed=0)
    with pytest.raises(ValueError, match="evaluations is -5"):
        optimizer.extend(-5)
    advance(optimizer, np.random.default_rng(0))
    with pytest.raises(ValueError, match="reached maxiter=2"):
        optimizer.extend(100)
