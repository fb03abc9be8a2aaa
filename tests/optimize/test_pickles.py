"""Stored pickles open with their estimate, history and waiting points, and finish in budget."""

import gzip
import pickle
import pickletools
import runpy
from pathlib import Path

import numpy as np
import pytest

import zoclip
from zoclip.optimize._storage import _pickles

pytestmark = pytest.mark.filterwarnings("error")
FOLDER = Path(__file__).parent / "stored"
evaluate = runpy.run_path(str(FOLDER / "make.py"))["evaluate"]
STORED = {
    (path.name.split(".")[0], *key): state
    for path in sorted(FOLDER.glob("*.pickle.gz"))
    for key, state in pickle.loads(gzip.decompress(path.read_bytes())).items()
}


def finish(optimizer):
    while not optimizer.done:
        optimizer.tell(evaluate(optimizer))
    return optimizer.result()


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

    result = finish(optimizer)
    assert result.success and 1900 < result.nfev <= 2000
    if phase == "done":
        assert result.fun == then["fun"]
    if method == "auto":
        assert result.x == pytest.approx([1] * 4 if kind == "free" else [0.5, 1, 0, 1], abs=0.1)
    else:
        assert result.x == pytest.approx(state["end"], abs=1e-6 if kind == "bounded" else 0.1)


@pytest.mark.parametrize("key", [key for key in STORED if key[2:] == ("bounded", "done")], ids=str)
def test_a_stored_run_knows_its_method_and_can_be_extended(key):
    optimizer = pickle.loads(STORED[key]["pickle"])
    assert optimizer._run.problem.method == key[1]
    optimizer.extend(500)
    assert 2400 < finish(optimizer).nfev <= 2500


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
    assert advance(upgraded) <= gap
    assert upgraded.result().success and upgraded.nfev <= 3000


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
        patch.setattr(_pickles, "_VERSION", 2)
        stored = pickle.dumps(zoclip.Optimizer([0.0]))
    with pytest.raises(ValueError, match="upgrade zoclip"):
        pickle.loads(stored)
