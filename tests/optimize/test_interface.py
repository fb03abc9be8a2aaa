"""Arguments, workers, SciPy, ask and tell, and the hand-tuned methods' options."""

import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.optimize

import zoclip
from zoclip.optimize._searches._box import Box
from zoclip.optimize._searches._paper import DEFAULTS

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def bowl(x):
    return float(((x - 1) ** 2).sum())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x0": []}, r"x0 is \[\]"),
        ({"x0": [[0.0, 1.0]]}, "give a flat"),
        ({"x0": [np.nan]}, "finite real numbers"),
        ({"x0": [1j]}, "finite real numbers"),
        ({"budget": 0}, "budget is 0"),
        ({"budget": 10.5}, "budget is 10.5"),
        ({"budget": np.inf}, "budget is inf"),
        ({"maxiter": "5"}, "maxiter is '5'"),
        ({"seed": -1}, "seed is -1"),
        ({"workers": 0}, "workers is 0"),
        ({"method": "clipped_sstm"}, "Did you mean 'clipped-sstm'"),
        ({"method": "sgd", "options": {"stp": 1}}, "Did you mean 'step'"),
        ({"method": "sgd", "options": {"step": -1}}, "step is -1"),
        ({"method": "sgd", "options": {"momentum": 1}}, "momentum is 1"),
        ({"method": "sstm", "options": {"batch_size": 2.5}}, "batch_size is 2.5"),
        ({"options": {"maxiter": 5}}, "pass it as the argument maxiter"),
        ({"options": {"scale": [1, 2, 3]}}, "or 2 of them"),
        ({"bounds": [(0, 1)] * 3}, "each of the 2 entries"),
        ({"bounds": [(0, 1)]}, "each of the 2 entries"),
        ({"bounds": [(0, 1), (1, -1)]}, r"bounds\[1\] is \(1.0, -1.0\)"),
        ({"bounds": [(0, 1), (2, 3)]}, r"x0\[1\] is 0.0"),
        ({"bounds": [(0, 0), (0, 0)]}, "fixes every variable"),
        ({"fun": lambda x: None}, "fun returned None; give one real number"),
        ({"fun": lambda x: x}, r"fun returned an array of shape \(2,\)"),
        ({"vectorized": True}, "one per row"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        zoclip.minimize(**{"fun": bowl, "x0": [0.0, 0.0]} | arguments)


def test_a_seed_argument_and_paired_must_go_together():
    with pytest.raises(TypeError, match="fun takes no `seed`"):
        zoclip.minimize(bowl, [0.0], paired=True)
    with pytest.raises(TypeError, match="pass paired=True"):
        zoclip.minimize(lambda x, seed: 0.0, [0.0])


@pytest.mark.parametrize("args", [(3.0,), 3.0])
def test_args_scalars_and_float_budgets_are_read_as_in_scipy(args):
    result = zoclip.minimize(lambda x, at: abs(x - at), 0, args=args, budget=1e3, seed=0)
    assert result.x == pytest.approx([3], abs=1e-3)


def test_a_constant_objective_and_a_diverged_run_are_no_success():
    assert zoclip.minimize(lambda x: 1.0, [0.0, 0.0], budget=500).status == 5
    options = {"step": 1e305, "tau": 1}
    result = zoclip.minimize(lambda x: 1e8 * x[0] - 1, [0.0], method="sgd", options=options)
    assert (result.status, result.success) == (3, False)
    assert np.isfinite(result.x).all()


def test_the_progress_bar_counts_evaluations(capsys):
    result = zoclip.minimize(bowl, [0.0], budget=200, progress=True)
    assert f"{result.nfev}/{result.nfev}" in capsys.readouterr().err
    zoclip.minimize(bowl, [0.0], budget=200)
    assert capsys.readouterr() == ("", "")


def solve_with(workers):
    def simulator(x, seed):
        return ((x - 1) ** 2).sum() + np.random.default_rng(seed).standard_cauchy(len(x)) @ x

    result = zoclip.minimize(simulator, [0, 0], paired=True, budget=150, seed=0, workers=workers)
    return result.x.tolist(), result.fun, result.nfev


def test_processes_threads_and_maps_give_the_serial_result():
    with ThreadPoolExecutor(3) as threads:
        assert solve_with(1) == solve_with(2) == solve_with(threads) == solve_with(map)


def test_a_count_of_workers_uses_other_processes_and_reports_their_errors():
    def objective(x):
        raise LookupError(os.getpid())

    with pytest.raises(LookupError) as caught:
        zoclip.minimize(objective, [0.0], workers=2)
    assert caught.value.args[0] != os.getpid()
    assert caught.value.result.nfev == 2


def test_dask_gives_the_serial_result_and_merges_no_evaluations(tmp_path):
    distributed = pytest.importorskip("distributed")
    log = tmp_path / "calls"

    def logged(x):
        with log.open("a") as file:
            file.write(".")
        return abs(x[0])

    with distributed.Client(
        processes=False,
        n_workers=1,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    ) as client:
        assert solve_with(client) == solve_with(1)
        result = zoclip.minimize(logged, [1.0], budget=60, workers=client.get_executor())
    assert result.nfev == len(log.read_text())


def through_scipy(**arguments):
    return scipy.optimize.minimize(bowl, [0.0, 0.0], method=zoclip.scipy_method, **arguments)


def test_scipy_passes_bounds_callbacks_and_options():
    seen = []
    options = {"method": "sgd", "batch_size": 3, "step": 0.01, "maxfev": 605, "seed": 0}
    result = through_scipy(
        bounds=scipy.optimize.Bounds(-1, 0.5), callback=seen.append, options=options
    )
    assert result.nit == len(seen) == 99
    assert np.max(seen) <= 0.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"constraints": {"type": "ineq", "fun": bowl}}, "cannot honour constraints"),
        ({"constraints": [scipy.optimize.LinearConstraint([1, 1], 0, 1)]}, "cannot honour"),
        ({"tol": 1e-3}, "tol is not used"),
        ({"options": {"xatol": 1e-3}}, "no option 'xatol'"),
        ({"options": {"maxfev": 5, "budget": 6}}, "give only budget"),
    ],
)
def test_scipy_arguments_are_never_silently_ignored(arguments, message):
    with pytest.raises(ValueError, match=message):
        through_scipy(**arguments)


def test_a_gradient_earns_a_warning():
    with pytest.warns(RuntimeWarning, match="jac is unused"):
        through_scipy(jac=lambda x: x, options={"budget": 20})


def test_ask_and_tell_out_of_turn_lose_nothing():
    optimizer = zoclip.Optimizer([0.0, 0.0], budget=100, seed=0)
    with pytest.raises(RuntimeError, match=r"call ask\(\)"):
        optimizer.tell([1.0])
    points = optimizer.ask()
    with pytest.raises(ValueError, match=f"give {len(points)} real numbers"):
        optimizer.tell([1.0])
    assert np.array_equal(optimizer.ask(), points)
    assert (optimizer.nfev, optimizer.result().success) == (0, False)
    while not optimizer.done:
        optimizer.tell([bowl(x) for x in optimizer.ask()])
    with pytest.raises(RuntimeError, match="the run is over"):
        optimizer.ask()


def test_clipped_sstm_follows_algorithm_1():
    # In one dimension the estimate of a parabola's slope is exact.
    step, radius, total, y, z = 0.05, 0.3, 0.0, 5.0, 5.0
    for k in range(20):
        alpha = step * (k + 2) / 2
        x = (total * y + alpha * z) / (total + alpha)
        z -= alpha * np.clip(2 * (x - 1), -radius / alpha, radius / alpha)
        y, total = (total * y + alpha * z) / (total + alpha), total + alpha
    options = {"step": step, "clip_radius": radius, "batch_size": 2, "tau": 0.1}
    result = zoclip.minimize(bowl, [5.0], method="clipped-sstm", maxiter=20, options=options)
    assert result.x == pytest.approx([y])


def test_the_median_of_one_sample_is_the_papers_method():
    def solve(method, **extra):
        options = DEFAULTS["clipped-sstm"] | extra
        return zoclip.minimize(bowl, [0, 0], method=method, budget=500, seed=0, options=options).x

    assert np.array_equal(solve("clipped-sstm"), solve("clipped-median-sstm", m=0))


@pytest.mark.parametrize(
    ("method", "name"), [(method, name) for method in DEFAULTS for name in DEFAULTS[method]]
)
def test_every_option_has_an_effect(method, name):
    def solve(**options):
        return zoclip.minimize(
            lambda x: 100 * bowl(x) ** 0.7,
            [0, 0],
            method=method,
            budget=300,
            seed=0,
            options=options,
        ).x

    default = DEFAULTS[method][name]
    changed = default - 1 if isinstance(default, int) else default / 1000
    assert not np.allclose(solve(), solve(**{name: changed}), rtol=1e-12, atol=0)


def test_folding_mirrors_points_into_the_box():
    box = Box(np.array([0, 0, -np.inf]), np.array([1, np.inf, 2]))
    points = np.array([[1.25, -7, 5], [-2.25, 3, -9], [3.5, 0, 2]])
    assert box.fold(points).tolist() == [[0.75, 7, -1], [0.25, 3, -9], [0.5, 0, 2]]


def test_importing_zoclip_loads_nothing_heavy():
    heavy = "{'matplotlib', 'pandas', 'sphinx', 'IPython', 'tqdm', 'loky', 'cma'}"
    code = f"import sys, zoclip; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_examples_in_the_manual_run():
    page = (Path(__file__).parents[2] / "docs" / "optimizer.md").read_text(encoding="utf-8")
    namespace = {}
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, namespace)
        assert namespace.pop("result").x == pytest.approx([1, 1, 1], abs=0.2)
    assert "optimizer" in namespace


def test_scipy_may_pass_keywords_that_are_not_set():
    assert zoclip.scipy_method(bowl, [0.0], newkw=None, budget=50).nfev <= 50
    assert through_scipy(options={"maxfev": None, "maxiter": 2, "disp": None}).nit == 2


NAMED_START = pd.Series({"rate": 0.5, "gain": 0.5})
NAMED_BOUNDS = {"gain": (0, 10), "rate": (0, 1)}


@pytest.mark.parametrize("form", [dict, pd.Series, lambda limits: pd.DataFrame(limits).T])
def test_labelled_bounds_and_scales_are_matched_to_a_labelled_start(form):
    call = {"fun": lambda x: ((x - [3, 4]) ** 2).sum(), "budget": 600, "seed": 0}
    scale = pd.Series({"gain": 3, "rate": 0.1})
    named = zoclip.minimize(
        x0=NAMED_START, bounds=form(NAMED_BOUNDS), options={"scale": scale}, **call
    )
    plain = zoclip.minimize(
        x0=[0.5, 0.5], bounds=[(0, 1), (0, 10)], options={"scale": [0.1, 3]}, **call
    )
    assert named.x == pytest.approx([1, 4], abs=0.01) and np.array_equal(named.x, plain.x)


def test_labels_that_cannot_be_matched_are_not_passed_over_in_silence():
    with pytest.raises(ValueError, match=r"bounds is labelled \['gain', 'speed'\], but x0"):
        zoclip.minimize(bowl, NAMED_START, bounds=pd.Series({"gain": (0, 1), "speed": (0, 1)}))
    with pytest.warns(RuntimeWarning, match="SciPy drops the labels"):
        through_scipy(bounds=pd.Series(NAMED_BOUNDS), options={"budget": 20})


@pytest.mark.parametrize("more", [{}, {"method": "sgd", "options": {"batch_size": 500}}])
def test_a_batch_that_no_memory_holds_is_refused_before_any_evaluation(more):
    with pytest.raises(ValueError, match="1,000,000 variables, so one batch .* GiB"):
        zoclip.minimize(pytest.fail, np.zeros(10**6), **more)
