"""The benchmark's page says what its results say, and its problems are what they claim to be."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from zoclip.optimize.auto._settings import Settings
from zoclip.optimize.auto.phases import _regression

FOLDER = Path(__file__).parents[2] / "experiments" / "optimizer"


@pytest.fixture
def load(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    return lambda name: runpy.run_path(str(FOLDER / name))


def test_the_page_matches_the_recorded_runs(load):
    report = load("report.py")
    assert report["results"]() + report["AFTER"] in report["PAGE"].read_text(encoding="utf-8")


def test_the_stored_results_belong_to_the_present_search(load):
    current = load("fingerprint.py")["current_files"](FOLDER / "results.csv")
    stored = sorted(path.name for path in FOLDER.glob("*.csv"))
    assert current == stored, "auto has changed; run the benchmark as its page describes."


def test_another_search_has_its_stored_runs_made_again(load, tmp_path, monkeypatch):
    fingerprint, results = load("fingerprint.py"), tmp_path / "runs.csv"
    results.write_text("solver,value\nauto,1\nSPSA,2\n")
    fingerprint["stamp"](results)
    fingerprint["drop_stale_runs"](results)
    assert "auto" in results.read_text()
    # No setting changes, but the behaviour does.
    monkeypatch.setattr(_regression, "_TAPER", 2)
    fingerprint["drop_stale_runs"](results)
    assert results.read_text() == "solver,value\nSPSA,2\n"


def test_every_rule_of_the_ablation_changes_a_setting_and_has_a_result(load):
    ablation = load("ablation.py")
    assert all(settings != Settings() for settings, _ in ablation["RULES"].values())
    assert set(pd.read_csv(ablation["RESULTS"]).rule) == set(ablation["RULES"])


def test_every_function_has_its_minimum_of_zero_at_zero(load):
    rng = np.random.default_rng(0)
    points = rng.normal(size=(200, 4)) * np.geomspace(1e-3, 10, 200)[:, None]
    for name, function in load("problems.py")["FUNCTIONS"].items():
        assert function(np.zeros(4)) == pytest.approx(0, abs=1e-12), name
        assert min(map(function, points)) > 0, name


def test_a_seed_fixes_the_shared_noise(load):
    problem = load("problems.py")["Instance"](3, seed=0)
    first, other, again = (problem(problem.x0, seed) for seed in (7, 8, 7))
    assert first == again != other
