"""Stored pickles open with their estimate, history and waiting points, and finish in budget."""

import gzip
import pickle
import pickletools
import runpy
import subprocess
import sys
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import zoclip
from zoclip._compat import old_paths
from zoclip.optimize._storage import _pickles
from zoclip.optimize.auto import STATE_VERSION

pytestmark = pytest.mark.filterwarnings("error")
FOLDER = Path(__file__).parent / "stored"
evaluate = runpy.run_path(str(FOLDER / "make.py"))["evaluate"]
STORED = {
    (path.name.split(".")[0], *key): state
    for path in sorted(FOLDER.glob("*.pickle.gz"))
    for key, state in pickle.loads(gzip.decompress(path.read_bytes())).items()
}
# The state version of `auto` in each file that has one.
SEALED_BY = {"format-2": 1}


def finish(optimizer):
    while not optimizer.done:
        optimizer.tell(evaluate(optimizer))
    return optimizer.result()


@contextmanager
def restarts(*counts):
    """Require that the block warns of a restart one of these numbers of times, and of no more."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", ".*The search restarts", UserWarning)
        yield caught
    assert len(caught) in counts


def is_outdated(key):
    """Whether this stored run has a search that today's zoclip must not open."""
    return key[1] == "auto" and SEALED_BY.get(key[0]) != STATE_VERSION


@pytest.mark.parametrize("key", STORED, ids="-".join)
def test_a_stored_run_goes_on(key):
    _, method, kind, phase = key
    state = STORED[key]
    # Pickled once more, so that what was read from an old format is also written in today's.
    optimizer = pickle.loads(pickle.dumps(pickle.loads(state["pickle"])))
    then, now = state["result"], optimizer.result()
    assert now.x == pytest.approx(then["x"], rel=1e-12)
    assert (now.nfev, now.nit, optimizer.done) == (then["nfev"], then["nit"], state["done"])
    for old, new in zip(then["history"][:-2], now.history, strict=False):
        np.testing.assert_equal(new, old)
    assert len(now.history) >= len(then["history"]) - 1
    if state["waiting"] is not None:
        assert np.array_equal(optimizer.seeds, state["seeds"])
        assert np.array_equal(optimizer.ask(), state["waiting"])

    is_unused = phase == "new" and kind != "restarted"
    if not is_outdated(key) or is_unused or phase in ("closing", "done"):
        counts = [0]
    else:
        # Near the end, the budget may or may not have room for a new search.
        counts = [0, 1] if phase in ("last", "searched") else [1]
    with restarts(*counts):
        result = finish(optimizer)
    assert result.success and 1900 < result.nfev <= 2000
    if phase == "done":
        assert result.fun == then["fun"]
    if method == "auto":
        assert result.x == pytest.approx([1] * 4 if kind == "free" else [0.5, 1, 0, 1], abs=0.1)
    else:
        assert result.x == pytest.approx(state["end"], abs=0.1 if kind == "free" else 1e-6)


@pytest.mark.parametrize("key", [key for key in STORED if key[2:] == ("bounded", "done")], ids=str)
def test_a_stored_run_knows_its_method_and_can_be_extended(key):
    optimizer = pickle.loads(STORED[key]["pickle"])
    assert optimizer._run.problem.method == key[1]
    with restarts(is_outdated(key)):
        optimizer.extend(500)
    assert 2400 < finish(optimizer).nfev <= 2500


@pytest.mark.parametrize(
    "key", [key for key in STORED if key[1] != "auto" and key[3] == "middle"], ids="-".join
)
def test_a_method_of_the_paper_keeps_its_exact_state(key):
    optimizer = pickle.loads(STORED[key]["pickle"])
    then = STORED[*key[:3], "waiting"]
    assert optimizer.ask() == pytest.approx(then["waiting"], rel=1e-12)
    assert np.array_equal(optimizer.seeds, then["seeds"])


def test_a_stored_result_opens():
    state = STORED["5aded35", "auto", "free", "done"]
    result = pickle.loads(state["pickled_result"])
    np.testing.assert_equal(dict(result), state["result"])
    # The first release kept the class of `history` elsewhere.
    assert pickle.loads(b"czoclip.optimize._optimizer\n_History\n.") is type(result.history)


def test_an_old_pickle_opens_before_zoclip_is_imported():
    state = STORED["first-release", "auto", "bounded", "middle"]
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).nfev)"
    said = subprocess.check_output([sys.executable, "-c", code], input=state["pickle"])
    assert int(said) == state["result"]["nfev"]


@pytest.mark.parametrize(
    "path", [f"{module}.{name}" for module, names in old_paths.FIRST_AUTO.items() for name in names]
)
def test_a_name_that_the_first_release_stored_takes_any_attributes(path):
    module, _, name = f"zoclip.optimize.{path}".rpartition(".")
    found = getattr(sys.modules[module], name)
    hooks = [hook for hook in ("__slots__", "__setstate__") if hasattr(found, hook)]
    is_plain = isinstance(found, type) and found.__new__ is object.__new__ and not hooks
    assert is_plain, f"pickle fills {path} with an old object's attributes; give yours another name"


@pytest.mark.parametrize("phase", ["middle", "done"])
def test_a_first_release_pickle_runs_no_code_of_todays_search(phase, monkeypatch):
    for module, names in old_paths.FIRST_AUTO.items():
        for name in names:
            monkeypatch.setattr(sys.modules[f"zoclip.optimize.{module}"], name, old_paths.StandIn)
    state = STORED["first-release", "auto", "bounded", phase]
    assert pickle.loads(state["pickle"]).result().x == pytest.approx(state["result"]["x"])


def noisy_run(seed, until, budget=3000):
    rng = np.random.default_rng(seed)

    def advance(optimizer, until=np.inf):
        while optimizer.nfev < until and not optimizer.done:
            x = optimizer.ask()
            optimizer.tell(((x - 3) ** 2).sum(axis=1) + rng.standard_cauchy(len(x)))
        return ((optimizer.result().x - 3) ** 2).sum()

    optimizer = zoclip.Optimizer(np.zeros(4), budget=budget, seed=seed)
    return optimizer, advance, advance(optimizer, until)


@pytest.mark.parametrize("seed", range(4))
def test_a_short_search_after_an_upgrade_does_not_lose_what_a_long_one_found(seed, monkeypatch):
    optimizer, advance, gap = noisy_run(seed, until=2700)
    stored = pickle.dumps(optimizer)
    monkeypatch.setattr(_pickles, "STATE_VERSION", -1)
    upgraded = pickle.loads(stored)
    assert upgraded._run.search is None
    with restarts(1):
        assert advance(upgraded) <= gap
    assert upgraded.result().success and upgraded.nfev <= 3000


def test_the_restart_is_announced_once_and_at_the_users_line(monkeypatch):
    stored = pickle.dumps(noisy_run(0, until=500)[0])
    monkeypatch.setattr(_pickles, "STATE_VERSION", -1)
    optimizer = pickle.loads(stored)
    with restarts(1) as caught:
        optimizer.ask()
    assert caught[0].filename == __file__
    optimizer = pickle.loads(pickle.dumps(optimizer))
    optimizer.extend(100)
    finish(optimizer)


def test_a_run_that_had_not_begun_is_a_new_run_after_an_upgrade(monkeypatch):
    fresh = zoclip.Optimizer(np.zeros(4), budget=300, seed=0)
    stored = pickle.dumps(fresh)
    monkeypatch.setattr(_pickles, "STATE_VERSION", -1)
    assert np.array_equal(finish(pickle.loads(stored)).x, finish(fresh).x)


def test_a_seal_that_cannot_be_opened_is_an_error(monkeypatch):
    monkeypatch.delitem(sys.modules, "zoclip.optimize._paper")
    with pytest.raises(ModuleNotFoundError, match="_paper"):
        pickle.loads(STORED["5aded35", "sgd", "free", "middle"]["pickle"])


def test_only_the_seal_names_a_private_class():
    optimizer = zoclip.Optimizer([0.0], budget=500, seed=0)
    optimizer.label = "furnace 3"
    finish(optimizer)
    stored = pickle.dumps(optimizer)
    words = {word for _, word, _ in pickletools.genops(stored) if isinstance(word, str)}
    assert {word for word in words if "zoclip" in word} == {"zoclip.optimize"}
    assert pickle.loads(stored).label == "furnace 3"


def test_a_pickle_from_a_later_format_says_so(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(_pickles, "_VERSION", _pickles._VERSION + 1)
        stored = pickle.dumps(zoclip.Optimizer([0.0]))
    with pytest.raises(ValueError, match="upgrade zoclip"):
        pickle.loads(stored)
