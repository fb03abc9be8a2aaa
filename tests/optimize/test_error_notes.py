"""An exception advises returning NaN only if the objective raised it."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import zoclip

ADVICE = "return NaN"


@pytest.fixture(params=["serial", "vectorized", "threads", "processes"])
def way(request):
    with ThreadPoolExecutor(2) as threads:
        yield {
            "serial": {},
            "vectorized": {"vectorized": True},
            "threads": {"workers": threads},
            "processes": {"workers": 2},
        }[request.param]


def note_of(kind, fun, **settings):
    with pytest.raises(kind) as caught:
        zoclip.minimize(fun, [0.0, 0.0], budget=300, seed=0, **settings)
    (note,) = caught.value.__notes__
    assert "`result`" in note
    return note


def test_an_error_of_the_objective_says_how_to_skip_the_point(way):
    def fragile(x):
        error = ArithmeticError("the mesh is degenerate")
        error.lock = threading.Lock()  # So that it cannot come back from a process whole.
        raise error

    assert ADVICE in note_of(ArithmeticError, fragile, **way)


def test_a_refusal_of_what_it_returned_does_not(way):
    assert ADVICE not in note_of(ValueError, lambda x: None, **way)


def test_an_error_of_the_callback_does_not():
    assert ADVICE not in note_of(ZeroDivisionError, np.linalg.norm, callback=lambda x: 1 / 0)


def test_an_error_of_the_workers_themselves_does_not():
    assert ADVICE not in note_of(ValueError, np.linalg.norm, workers=lambda function, tasks: [])
