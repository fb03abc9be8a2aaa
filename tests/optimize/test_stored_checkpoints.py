"""Checkpoints that earlier releases wrote open whole and go on, whatever the search is now."""

import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import zoclip
from zoclip.optimize._running._problem import Problem

pytestmark = pytest.mark.filterwarnings("error")
FOLDER = Path(__file__).parent / "stored"


def distance(x, seeds):
    return np.abs(x - 2).sum(axis=1)


def bowl(x, seeds):
    values = ((x - 1) ** 2).sum(axis=1) + 0.05 * np.sin(seeds) * x[:, 0]
    return np.where(seeds % 37 == 0, np.inf, values)


# Each file's call, its objective, and the minimizer.
RUNS = {
    "5aded35.csv": ({"x0": [0.0], "budget": 100}, distance, [2]),
    "version-1.csv": ({"x0": [0.0, 0.0], "budget": 600, "paired": True}, bowl, [1, 1]),
}
LONGER = 1500


@pytest.fixture(params=["as it is", "changed"])
def search(request, monkeypatch):
    if request.param == "changed":
        before = Problem.new_search
        monkeypatch.setattr(
            Problem, "new_search", lambda self, start, *more: before(self, start + 0.01, *more)
        )


def asks_for_the_stored_points(table, call):
    """Whether today's search, told the stored values, repeats the stored run."""
    optimizer = zoclip.Optimizer(**call, seed=0)
    for _, batch in table.groupby("batch"):
        if not np.array_equal(optimizer.ask(), batch.filter(like="x_")):
            return False
        optimizer.tell(batch.value.to_numpy())
    return True


def read(path):
    # The parser of an older pandas may miss the last digit.
    return pd.read_csv(path, comment="#", dtype=str).map(float)


@pytest.mark.usefixtures("search")
@pytest.mark.parametrize("name", RUNS)
def test_a_stored_checkpoint_opens_whole_and_warns_if_its_search_restarts(name, tmp_path):
    call, objective, minimizer = RUNS[name]
    path = shutil.copy(FOLDER / name, tmp_path / name)
    before, table = path.read_bytes(), read(path)
    last = json.loads(before.splitlines()[-1][1:])

    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", ".*The search restarts", UserWarning)
        optimizer = zoclip.Optimizer(**call, seed=0, checkpoint=path)
        opened = optimizer.result()
        optimizer.extend(LONGER - call["budget"])
        while not optimizer.done:
            optimizer.tell(objective(optimizer.ask(), optimizer.seeds))
    assert len(caught) == (not asks_for_the_stored_points(table, call))
    assert (opened.nfev, opened.nit, opened.x.tolist()) == (len(table), last["nit"], last["x"])

    result = optimizer.result()
    assert result.success and result.x == pytest.approx(minimizer, abs=0.05)
    assert path.read_bytes().startswith(before) and len(read(path)) == result.nfev <= LONGER
    # The new search is itself resumed without a word.
    again = zoclip.Optimizer(**call, seed=0, checkpoint=path).result()
    assert np.array_equal(again.x, result.x)
