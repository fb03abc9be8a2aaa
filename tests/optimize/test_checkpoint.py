"""A checkpoint resumes to the same answer, and survives tears, mix-ups and upgrades."""

import itertools
import json
import pickle
import re
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.optimize

import zoclip
from zoclip.optimize._running._problem import Problem
from zoclip.optimize._storage import _record

pytestmark = pytest.mark.filterwarnings("error")
SETTINGS = {"x0": [0.0, 0.0], "budget": 600, "seed": 0, "paired": True, "vectorized": True}
ASK_AND_TELL = {name: value for name, value in SETTINGS.items() if name != "vectorized"}


class Simulator:
    """Logs its evaluations, and fails once they would pass `lifetime`."""

    def __init__(self, lifetime=np.inf):
        # An iterator, because a number that differed between calls would earn a warning.
        self.lifetime, self.points, self.values = itertools.repeat(lifetime), [], []

    def __call__(self, x, *args, seed):
        if len(self.points) + len(x) > next(self.lifetime):
            raise SystemExit
        values = ((x - 1) ** 2).sum(axis=1) + 0.05 * np.sin(seed) * x[:, 0]
        values[seed % 13 == 0] = np.inf
        self.points += x.tolist()
        self.values += values.tolist()
        return values


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.csv"


@pytest.fixture
def may_restart():
    warnings.filterwarnings("ignore", ".*The search restarts")


def solve(path, fun=None, **settings):
    return zoclip.minimize(fun or Simulator(), checkpoint=path, **SETTINGS | settings)


def kill(path, after, **settings):
    fun = Simulator(after)
    with pytest.raises(SystemExit):
        solve(path, fun, **settings)
    return len(fun.points)


def assert_same(a, b):
    np.testing.assert_equal(dict(a), dict(b))


def restarts():
    return pytest.warns(UserWarning, match=r"\.csv holds other points.* The search restarts")


def finish(optimizer):
    while not optimizer.done:
        optimizer.tell(Simulator()(optimizer.ask(), seed=optimizer.seeds))
    return optimizer.result()


@pytest.fixture
def upgrade(monkeypatch):
    """A call changes the search: it draws one more number before it begins."""

    def change():
        before = Problem.new_search

        def after(self, start, pairs, maxiter, rng):
            rng.random()
            return before(self, start, pairs, maxiter, rng)

        monkeypatch.setattr(Problem, "new_search", after)

    return change


@pytest.mark.parametrize("method", ["auto", "clipped-sgd", "restarted-clipped-sstm"])
def test_a_run_killed_again_and_again_ends_as_if_it_had_not_been(path, method):
    expected = solve(None, method=method)
    spent = sum(kill(path, after, method=method) for after in (0, 30, 200, 150))
    spent += kill(path, expected.nfev - spent - 1, method=method)
    last = Simulator()
    assert_same(solve(path, last, method=method), expected)
    assert spent + len(last.points) == expected.nfev
    assert_same(solve(path, Simulator(lifetime=0), method=method), expected)


def test_a_process_that_dies_without_cleaning_up_loses_one_batch(path):
    code = f"""if 1:
        import itertools, os, zoclip
        calls = itertools.count()
        fun = lambda x: os._exit(9) if next(calls) == 300 else abs(x - 1).sum()
        zoclip.minimize(fun, [0, 0], budget=500, seed=0, method="sgd", checkpoint={str(path)!r})"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 9
    assert zoclip.Optimizer([0, 0], budget=500, method="sgd", checkpoint=path).nfev == 300


@pytest.mark.parametrize("seed", [None, np.random.default_rng(0)])
def test_a_run_needs_no_whole_seed_to_be_resumed(path, tmp_path, seed):
    kill(path, 200, seed=seed)
    twin = shutil.copy(path, tmp_path / "twin.csv")
    assert_same(solve(path, seed=seed), solve(twin, seed=seed))
    assert path.read_text().count('"first"') == 1


def test_pandas_reads_every_point_and_value(path):
    result = solve(path, fun := Simulator())
    table = pd.read_csv(path, comment="#")
    assert list(table) == ["batch", "seed", "value", "x_0", "x_1"]
    assert table[["x_0", "x_1"]].to_numpy() == pytest.approx(np.array(fun.points), rel=1e-12)
    assert table.value.tolist() == pytest.approx(fun.values, rel=1e-12) and np.inf in fun.values
    comments = [json.loads(line[1:]) for line in path.read_text().splitlines() if line[0] == "#"]
    assert comments[0]["version"] == 1 and comments[0]["bounds"] == [[None, None]] * 2
    assert comments[-1]["x"] == result.x.tolist()
    assert [c["rows"] for c in comments[1:]] == table.groupby("batch").size().tolist()


@pytest.mark.parametrize("debris", [b"", b"\n", b"\0" * 50])
def test_a_file_torn_anywhere_is_mended(path, debris):
    expected, whole = solve(path, budget=150), path.read_bytes()
    header = whole.index(b"x_1\n") + 4
    cuts = [len(whole) - 2, header, *np.random.default_rng(0).integers(header, len(whole), 6)]
    for cut in cuts + ([] if debris else [0, 5, 60, header - 3, len(whole) - 1]):
        path.write_bytes(whole[:cut] + debris)
        assert_same(solve(path, budget=150), expected)
        assert path.read_bytes() == whole


@pytest.mark.parametrize(
    "change",
    [
        {"x0": [0.0, 1.0]},
        {"x0": [0.0]},
        {"bounds": [(0, 5), (None, None)]},
        {"method": "sgd"},
        {"options": {"scale": 2}},
        {"seed": 1},
        {"maximize": True},
        {"args": (np.ones(3),)},
        {"budget": 300},
        {"maxiter": 3},
    ],
    ids=str,
)
def test_another_problem_is_refused_by_name(path, change):
    kill(path, 200)
    path.write_bytes(before := path.read_bytes() + b"12,3")
    with pytest.raises(ValueError, match=rf"run\.csv .* {next(iter(change))}\b"):
        solve(path, **change)
    assert path.read_bytes() == before


def test_another_function_earns_a_warning(path):
    solve(path, lambda x, seed: x[:, 0] ** 2)
    with pytest.warns(UserWarning, match="was begun with the function") as caught:
        solve(path, lambda x, seed: x[:, 1] ** 2)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: "my thesis", "is not a zoclip checkpoint"),
        (lambda text: "a,b\n1,2\n", "is not a zoclip checkpoint"),
        (lambda text: text.replace('"version": 1', '"version": 3'), "upgrade zoclip"),
        (lambda text: text.replace("\n0,", "\n0;", 1), "damaged at line 3;"),
        (lambda text: text.replace('"nit"', '"tin"'), "the 'nit' of this comment is 'missing'"),
    ],
)
def test_a_foreign_or_damaged_file_is_refused_and_kept(path, spoil, message):
    kill(path, 200)
    path.write_text(before := spoil(path.read_text()))
    with pytest.raises(ValueError, match=message):
        solve(path)
    assert path.read_text() == before


def test_a_larger_budget_goes_on_as_extend_does(path):
    optimizer = zoclip.Optimizer(**ASK_AND_TELL)
    short = finish(optimizer)
    assert_same(solve(path), short)
    kill(path, 400, budget=1500)
    optimizer.extend(900)
    assert_same(longer := solve(path, budget=1500), finish(optimizer))
    assert 1450 < longer.nfev == len(pd.read_csv(path, comment="#")) <= 1500
    assert_same(solve(path, Simulator(lifetime=0)), longer)


def test_a_larger_maxiter_goes_on(path):
    assert [solve(path, maxiter=n).nit for n in (3, 3, 8)] == [3, 3, 8]


@pytest.mark.parametrize("waiting", [False, True])
def test_ask_and_tell_resumes_with_its_extension_and_its_waiting_points(path, tmp_path, waiting):
    optimizer = zoclip.Optimizer(checkpoint=path, **ASK_AND_TELL)
    while optimizer.nfev < 560:
        optimizer.tell(Simulator()(optimizer.ask(), seed=optimizer.seeds))
    if waiting:
        optimizer.ask()
    optimizer.extend(300)
    twin = zoclip.Optimizer(checkpoint=shutil.copy(path, tmp_path / "twin.csv"), **ASK_AND_TELL)
    assert np.array_equal(twin.ask(), optimizer.ask())
    assert_same(finish(twin), finish(optimizer))
    assert 850 < twin.nfev <= 900


def test_a_callback_decides_whether_a_stopped_run_goes_on(path):
    def fifth(intermediate_result):
        return intermediate_result.nit >= 5

    stopped = solve(path, callback=fifth)
    assert_same(solve(path, Simulator(lifetime=0), callback=fifth), stopped)
    resumed = solve(path)
    assert (stopped.status, resumed.status) == (99, 0) and resumed.nit > 5
    assert_same(solve(path, Simulator(lifetime=0)), resumed)


@pytest.mark.parametrize("method", ["auto", "sgd"])
def test_after_an_upgrade_the_run_goes_on_from_its_estimate(path, tmp_path, upgrade, method):
    settings = {"budget": 2000, "method": method}
    spent = kill(path, 900, **settings)
    before = zoclip.Optimizer(checkpoint=path, **ASK_AND_TELL | settings).result()
    upgrade()
    with restarts():
        assert_same(zoclip.Optimizer(checkpoint=path, **ASK_AND_TELL | settings).result(), before)

    twin = shutil.copy(path, tmp_path / "twin.csv")
    with restarts():
        result = solve(path, fun := Simulator(), **settings)
    assert result.success and 1900 < spent + len(fun.points) == result.nfev <= 2000
    assert np.abs(result.x - 1).max() < max(np.abs(before.x - 1).max(), 0.02)
    # The new search is itself resumed exactly, and a finished run outlives a further upgrade.
    with restarts():
        kill(twin, 500, **settings)
    assert_same(solve(twin, **settings), result)
    upgrade()
    assert_same(solve(twin, Simulator(lifetime=0), **settings), result)
    with restarts():
        assert solve(twin, **settings | {"budget": 2500}).nfev > 2400


def test_a_pickle_keeps_its_checkpoint_and_a_stale_copy_cannot_spoil_it(path):
    optimizer = zoclip.Optimizer(checkpoint=path, **ASK_AND_TELL)
    result = finish(pickle.loads(pickle.dumps(optimizer)))
    with pytest.raises(RuntimeError, match="changed by something else"):
        finish(optimizer)
    assert_same(solve(path, Simulator(lifetime=0)), result)


def test_a_failed_write_is_made_up_for(path, monkeypatch):
    def full(descriptor):
        raise OSError("No space left on device")

    optimizer = zoclip.Optimizer(checkpoint=path, **ASK_AND_TELL)
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(_record, "_SYNC_EVERY", -1)
        patch.setattr("os.fsync", full)
        finish(optimizer)
    assert_same(finish(optimizer), solve(path, Simulator(lifetime=0)))


def test_a_file_that_cannot_be_written_fails_before_any_evaluation(path, monkeypatch):
    kill(path, 200)
    finished = path.with_name("finished.csv")
    result, opened = solve(finished), Path.open

    def read_only(self, mode="r", *more, **options):  # A file's mode would not hold root back.
        if mode != "r":
            raise PermissionError(13, "Permission denied")
        return opened(self, mode, *more, **options)

    monkeypatch.setattr(Path, "open", read_only)
    for file, budget in [(path, 600), (path.with_name("new.csv"), 600), (finished, 900)]:
        with pytest.raises(PermissionError, match=re.escape(file.name)):
            solve(file, Simulator(lifetime=0), budget=budget)
    assert_same(solve(finished), result)


@pytest.mark.parametrize(
    ("change", "shown"),
    [
        ({"bounds": [(-1, 1)] * 9 + [(-1, 2.75)]}, "bounds[9] is [-1.0, 1.0], not [-1.0, 2.75]"),
        ({"x0": [0] * 9 + [0.125]}, "x0[9] is 0.0, not 0.125"),
        ({"x0": [0] * 9, "bounds": None}, "x0 has 10 entries, not 9"),
        ({"options": {"scale": [1] * 9 + [3]}}, "options['scale'][9] is 1.0, not 3.0"),
        ({"options": {}}, "options['scale'] is [1.0, 1.0,"),
    ],
)
def test_a_refusal_shows_the_difference_itself(path, change, shown):
    call = {"x0": [0] * 10, "bounds": [(-1, 1)] * 10, "options": {"scale": 1}, "checkpoint": path}
    zoclip.Optimizer(**call)
    with pytest.raises(ValueError, match=re.escape(shown)):
        zoclip.Optimizer(**call | change)


def test_a_relative_path_outlasts_a_change_of_folder(tmp_path, monkeypatch):
    def wandering(x):
        monkeypatch.chdir(tmp_path / "new")
        return abs(x[0])

    monkeypatch.chdir(tmp_path)
    options = {"budget": 100, "checkpoint": "new/run.csv"}
    result = scipy.optimize.minimize(wandering, [1], method=zoclip.scipy_method, options=options)
    assert len(pd.read_csv(tmp_path / "new" / "run.csv", comment="#")) == result.nfev


@pytest.mark.parametrize("bad", [True, 3, "."])
def test_a_checkpoint_is_the_path_of_a_file(bad):
    with pytest.raises(ValueError, match="give the path of a file"):
        solve(bad)


def test_the_examples_in_the_manual_run(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "checkpoints.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, namespace)
    assert 1950 < len(namespace["table"]) <= 2000 and 2900 < namespace["result"].nfev <= 3000


@pytest.mark.usefixtures("may_restart")
@pytest.mark.parametrize("seed", range(12))
def test_any_mix_of_breaks_keeps_the_file_and_the_run_in_step(path, upgrade, seed):
    rng = np.random.default_rng(seed)
    method = ["auto", "auto", "restarted-clipped-sstm"][seed % 3]
    settings = ASK_AND_TELL | {"method": method, "budget": int(rng.choice([20, 90, 250]))}
    optimizer, budget = zoclip.Optimizer(checkpoint=path, **settings), settings["budget"]
    actions = ["tell", "ask", "extend", "pickle", "reopen", "upgrade"]
    for action in rng.choice(actions, 50, p=[0.6, 0.1, 0.08, 0.08, 0.1, 0.04]):
        before = optimizer.result()
        if action == "extend":
            optimizer.extend(added := int(rng.choice([1, 30, 200])))
            budget += added
        elif action == "pickle":
            optimizer = pickle.loads(pickle.dumps(optimizer))
            assert_same(optimizer.result(), before)
        elif action in ("reopen", "upgrade"):
            if action == "upgrade":
                upgrade()
            optimizer = zoclip.Optimizer(checkpoint=path, **settings)
            assert_same(optimizer.result(), before)
        elif not optimizer.done:
            points = optimizer.ask()
            if action == "tell":
                optimizer.tell(Simulator()(points, seed=optimizer.seeds))
    assert len(pd.read_csv(path, comment="#")) == optimizer.nfev <= finish(optimizer).nfev <= budget
