"""The Moré–Wild suite measures what it says, shown on problems that need no optimagic."""

import importlib
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.stats

FOLDER = Path(__file__).parents[2] / "experiments" / "optimizer"
MINIMIZER = np.array([3000.0, 0.002, 1.0])
MINIMUM, FIRST_GAP = 4, 6


def residuals(x):
    return np.append((x - MINIMIZER) / [1000, 0.001, 1], 2)


@pytest.fixture
def suite(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    suite = importlib.import_module("more_wild_suite")
    problem = suite.Problem(residuals, np.array([1000.0, 0.001, 0.0]), MINIMUM)
    monkeypatch.setattr(suite, "problems", lambda: {"bowl": problem})
    return suite


@pytest.fixture
def problem(suite):
    return suite.problems()["bowl"]


def test_the_value_is_the_share_of_the_gap_that_is_left(problem):
    assert problem.share_left(problem.x0) == 1
    assert problem.share_left(MINIMIZER + [0, 0, 1]) == pytest.approx(1 / FIRST_GAP)
    assert problem.share_left(np.full(3, 1e300)) == problem.share_left(np.full(3, np.nan)) == np.inf


@pytest.mark.parametrize(
    ("noise", "scale", "law"),
    [
        ("Gaussian", 0.01 * FIRST_GAP, scipy.stats.norm()),
        ("Student 1.5", 0.01 * FIRST_GAP, scipy.stats.t(1.5)),
        ("Pareto 1.5", 0.01 * FIRST_GAP, scipy.stats.pareto(1.5, loc=-3)),
        ("relative", 0.1 * MINIMUM, scipy.stats.norm()),
    ],
)
def test_each_noise_has_its_law_and_scale(problem, noise, scale, law):
    fun = problem.noisy(noise, np.random.default_rng(0))
    errors = np.array([fun(MINIMIZER) for _ in range(4000)]) - MINIMUM
    assert scipy.stats.kstest(errors / scale, law.cdf).pvalue > 0.001


@pytest.mark.parametrize("solver", ["CMA-ES", "CMA-ES large"])
def test_a_peer_gets_scaled_variables_and_keeps_to_the_budget(suite, problem, solver):
    points = []

    def fun(x):
        points.append(x)
        return problem.exact(x)

    answer = suite.SOLVERS[solver](fun, problem.x0, problem.budget, 0)
    assert 770 < len(points) <= 800 and problem.share_left(answer.x) < 0.001


def test_the_number_of_a_run_fixes_it(suite):
    first, other, again = (suite.measure("bowl", "Gaussian", "CMA-ES", run) for run in (0, 1, 0))
    assert first == again != other


def test_every_third_name_is_for_development(suite):
    assert suite.split("gfedcbaab") == (["a", "d", "g"], ["b", "c", "e", "f"])


def test_the_runner_adds_only_missing_runs_and_stores_the_claim(suite, tmp_path, monkeypatch):
    runner = importlib.import_module("run_public")
    monkeypatch.setattr(runner, "__file__", str(tmp_path / "run_public.py"))
    plan = runner.PLANS["more_wild"]._replace(cases=lambda: [("bowl", "none")], numbers=range(1))
    monkeypatch.setitem(runner.PLANS, "more_wild", plan)
    for solvers in (["CMA-ES"], ["CMA-ES", "auto"]):
        monkeypatch.setattr(sys, "argv", ["run_public.py", "more_wild", "--solvers", *solvers])
        runner.main()
    table = pd.read_csv(tmp_path / "more_wild.csv", keep_default_na=False)
    assert list(table) == ["problem", "noise", "solver", "run", "value", "success"]
    assert table[["solver", "success"]].to_numpy().tolist() == [["CMA-ES", ""], ["auto", "True"]]


def test_the_stored_runs_of_the_peers_are_complete(suite):
    table = pd.read_csv(FOLDER / "more_wild.csv")
    runs = table[table.solver.isin(suite.PEERS)].groupby(["problem", "noise", "solver"]).run
    assert list(runs.apply(sorted)) == [list(suite.RUNS)] * (54 * len(suite.NOISES) * 2)
