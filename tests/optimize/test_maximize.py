"""Maximizing f is minimizing -f, with every value shown as the user gave it."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.optimize

import zoclip
from zoclip import plots

pytestmark = pytest.mark.filterwarnings("error")
CALL = {"x0": [0.0, 0.0], "budget": 600, "seed": 0, "paired": True}
PEAK = 50


def hill(x, seed):
    return PEAK - ((x - 1) ** 2).sum() + 0.05 * np.sin(seed) * x[0]


def advance(optimizer, until=np.inf):
    while not optimizer.done and optimizer.nfev < until:
        optimizer.tell(list(map(hill, optimizer.ask(), optimizer.seeds)))
    return optimizer.result()


@pytest.fixture(scope="module")
def expected():
    return zoclip.minimize(hill, maximize=True, **CALL)


def assert_same(a, b):
    np.testing.assert_equal(dict(a), dict(b))


@pytest.mark.parametrize("method", ["auto", "clipped-sgd"])
def test_it_mirrors_the_minimization_of_the_negative(method):
    up = zoclip.minimize(hill, maximize=True, method=method, **CALL)
    down = zoclip.minimize(lambda x, seed: -hill(x, seed), method=method, **CALL)
    assert np.array_equal(up.x, down.x) and up.success
    assert up.fun == -down.fun == pytest.approx(PEAK, abs=1)
    assert up.fun_interval == (-down.fun_interval[1], -down.fun_interval[0])
    assert up.fun_interval[0] < up.fun < up.fun_interval[1]
    assert [row["fun"] for row in up.history] == [-row["fun"] for row in down.history]


def test_ask_and_tell_and_scipy_agree_with_minimize(expected):
    assert_same(advance(zoclip.Optimizer(maximize=np.True_, **CALL)), expected)
    options = CALL | {"maximize": True}
    x0 = options.pop("x0")
    result = scipy.optimize.minimize(hill, x0, method=zoclip.scipy_method, options=options)
    assert_same(result, expected)


def test_a_callback_and_the_figure_show_the_users_sign():
    seen = []

    def watch(intermediate_result):
        seen.append(intermediate_result.fun)

    result = zoclip.minimize(hill, maximize=True, callback=watch, **CALL)
    assert seen[-1] == pytest.approx(PEAK, abs=1)
    curve, bar = plots.history(result).axes[0].lines
    assert curve.get_ydata()[-1] == result.fun == pytest.approx(PEAK, abs=1)
    assert tuple(bar.get_ydata()) == result.fun_interval


def test_a_run_that_is_still_improving_says_that_fun_rose():
    result = zoclip.minimize(sum, [0.0], maximize=True, method="sgd", budget=2000, seed=0)
    assert "fun rose by about 0." in result.message


@pytest.mark.parametrize("failure", [np.inf, -np.inf])
def test_infinity_of_either_sign_is_a_failure(failure):
    def walled(x, seed):
        return failure if seed % 11 == 0 else hill(x, seed)

    result = zoclip.minimize(walled, maximize=True, **CALL)
    assert result.nonfinite > 0 and result.fun == pytest.approx(PEAK, abs=1)


def test_a_value_of_zero_has_no_minus_sign():
    assert str(zoclip.minimize(lambda x: 0.0, [0.0], maximize=True, budget=100).fun) == "0.0"


def test_a_pickle_keeps_it(expected):
    optimizer = zoclip.Optimizer(maximize=True, **CALL)
    advance(optimizer, until=300)
    assert_same(advance(pickle.loads(pickle.dumps(optimizer))), expected)


def test_a_checkpoint_keeps_it_and_holds_the_users_values(expected, tmp_path):
    path = tmp_path / "run.csv"
    advance(zoclip.Optimizer(maximize=True, checkpoint=path, **CALL), until=300)
    assert_same(zoclip.minimize(hill, maximize=True, checkpoint=path, **CALL), expected)
    table = pd.read_csv(path, comment="#")
    values = list(map(hill, table[["x_0", "x_1"]].to_numpy(), table.seed))
    assert table.value.tolist() == pytest.approx(values)


@pytest.mark.parametrize(("maximize", "version"), [(False, 1), (True, 2)])
def test_a_checkpoint_refuses_the_other_sign(maximize, version, tmp_path):
    path = tmp_path / "run.csv"
    advance(zoclip.Optimizer(maximize=maximize, checkpoint=path, **CALL), until=100)
    before = path.read_text()
    header = json.loads(before.splitlines()[0][1:])
    # A zoclip that does not know `maximize` reads version 1 only.
    assert (header["version"], "maximize" in header) == (version, maximize)
    with pytest.raises(ValueError, match=f"its maximize is {maximize}.* give maximize={maximize}"):
        zoclip.Optimizer(maximize=not maximize, checkpoint=path, **CALL)
    assert path.read_text() == before


def test_a_checkpoint_whose_sign_was_edited_out_is_refused(tmp_path):
    path = tmp_path / "run.csv"
    zoclip.Optimizer(maximize=True, checkpoint=path, **CALL)
    path.write_text(path.read_text().replace('"maximize": true, ', ""))
    with pytest.raises(ValueError, match="the 'maximize' of this comment is 'missing'"):
        zoclip.Optimizer(checkpoint=path, **CALL)


@pytest.mark.parametrize("bad", ["False", 1, None, [True]], ids=repr)
def test_only_true_or_false_will_do(bad):
    with pytest.raises(ValueError, match="maximize is .*; give True or False"):
        zoclip.minimize(hill, maximize=bad, **CALL)


def test_it_is_an_argument_and_not_an_option():
    with pytest.raises(ValueError, match="pass it as the argument maximize="):
        zoclip.minimize(hill, options={"maximize": True}, **CALL)
