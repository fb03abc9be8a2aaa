"""A pickled search is opened by its version alone, so the version must follow the state."""

import json
import runpy
from pathlib import Path

from zoclip.optimize.auto import STATE_VERSION

SCRIPT = "tests/optimize/stored/state.py"


def test_the_state_of_auto_changes_only_with_its_version():
    state = runpy.run_path(str(Path(__file__).parents[2] / SCRIPT))
    stored = json.loads(state["FILE"].read_text()).get(str(STATE_VERSION))
    assert stored is not None, f"STATE_VERSION {STATE_VERSION} is new; run `python {SCRIPT}`"
    assert state["attributes"]() == stored, (
        "a pickled search now holds other classes or attributes; raise STATE_VERSION in "
        f"zoclip/optimize/auto/__init__.py, and run `python {SCRIPT}`"
    )
