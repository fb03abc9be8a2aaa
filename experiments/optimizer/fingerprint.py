"""Ties each file of results to the search that made it.

A search's fingerprint is its settings and its answers in a few short runs, which between them reach
every phase. A new comment or name leaves it alone, and a change of behaviour does not.
"""

import csv
import dataclasses
import json
from pathlib import Path

import numpy as np

import zoclip
from zoclip.optimize.auto._settings import Settings

BUDGET = 600
# Machines round differently, and a short run magnifies that to well below this.
TOLERANCE = 1e-5


def _answer(d: int, paired: bool, multiplies: bool = False, **arguments: object) -> list[float]:
    rng = np.random.default_rng(0)
    draws = rng.standard_t(1.5, (1009, d))
    units = np.geomspace(1, 100, d)

    def objective(x: np.ndarray, seed: int | None = None) -> float:
        z = x / units - 1
        gap = z @ z + np.maximum(z, 0).sum()
        if seed is not None:
            return gap + draws[seed % len(draws)] @ z / 2
        return gap * rng.lognormal(0, 2) if multiplies else gap + rng.standard_t(1.5) / 10

    result = zoclip.minimize(
        objective, np.zeros(d), budget=BUDGET, paired=paired, seed=0, **arguments
    )
    return (result.history[-2]["x"] + result.x).tolist()[:3]


def present() -> dict:
    """Return the fingerprint of the search that is installed."""
    answers = [
        *_answer(2, paired=False),
        *_answer(3, paired=True),
        *_answer(25, paired=False),
        *_answer(2, paired=False, multiplies=True, bounds=[(0, 3), (-50, 150)]),
    ]
    # Through JSON, so that it compares equal to a stored one.
    return json.loads(json.dumps({"settings": dataclasses.asdict(Settings()), "answers": answers}))


def _stamps(results: Path) -> tuple[Path, dict]:
    path = results.with_name("fingerprint.json")
    return path, json.loads(path.read_text(encoding="utf-8")) if path.exists() else {"files": []}


def _is_present(stored: dict) -> bool:
    now = present()
    if stored.get("settings") != now["settings"] or len(stored["answers"]) != len(now["answers"]):
        return False
    return np.allclose(stored["answers"], now["answers"], rtol=TOLERANCE, atol=0)


def current_files(results: Path) -> list[str]:
    """Return the names of the files beside `results` that the present search made."""
    _, stored = _stamps(results)
    return stored["files"] if _is_present(stored) else []


def stamp(results: Path) -> None:
    """Record that the present search made the runs of `auto` in this file."""
    path, _ = _stamps(results)
    files = sorted({*current_files(results), results.name})
    path.write_text(json.dumps({"files": files} | present(), indent=1) + "\n", encoding="utf-8")


def drop_stale_runs(results: Path) -> None:
    """Remove the runs that another search made as `auto`, so that they are made again."""
    if results.name in current_files(results):
        return
    with results.open(encoding="utf-8", newline="") as file:
        header, *lines = csv.reader(file)
    kept = [line for line in lines if line[header.index("solver")] != "auto"]
    with results.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *kept])
    stamp(results)
