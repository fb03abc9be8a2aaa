"""Run the optimizer benchmark, adding each missing run to results.csv."""

import argparse
import csv
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import fingerprint
import numpy as np
from problems import ROWS, Instance
from solvers import SOLVERS
from tqdm import tqdm

RESULTS = Path(__file__).with_name("results.csv")
COLUMNS = ["row", "solver", "budget", "seed", "gap", "calls", "seconds"]
SEEDS = {1_000: 5, 10_000: 5, 100_000: 3}


def plan(budgets: list[int], solvers: list[str], more: int) -> Iterator[tuple[int, str, int, int]]:
    """Yield the row, solver, budget and seed of every run."""
    for budget in budgets:
        for number, row in enumerate(ROWS):
            for solver in solvers:
                if "shared" in solver and row.entry != "shared":
                    continue
                # TBPSA costs as much as the other solvers together.
                seeds = 1 if (solver, budget) == ("TBPSA", 100_000) else SEEDS[budget]
                for seed in range(seeds * more):
                    yield number, solver, budget, seed


def measure(number: int, solver: str, budget: int, seed: int) -> list[object]:
    """Return one line of results. The gap is relative to the start's, and infinite on overflow."""
    problem = Instance(number, seed)
    started = time.process_time()
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        warnings.filterwarnings("error", "interrupted")
        gap = problem.gap(SOLVERS[solver](problem, budget, seed)) / problem.gap(problem.x0)
    seconds = time.process_time() - started
    if problem.calls > budget:
        raise RuntimeError(f"{solver} made {problem.calls} calls on a budget of {budget}.")
    gap = np.inf if np.isnan(gap) else gap
    return [number, solver, budget, seed, f"{gap:.3g}", problem.calls, f"{seconds:.3f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budgets", type=int, nargs="+", choices=SEEDS, default=list(SEEDS))
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--more", type=int, default=1, help="multiply the number of seeds")
    parser.add_argument("--out", type=Path, default=RESULTS)
    args = parser.parse_args()

    if not args.out.exists():
        args.out.write_text(",".join(COLUMNS) + "\n", encoding="utf-8")
    fingerprint.drop_stale_runs(args.out)
    with args.out.open("r+", encoding="utf-8", newline="") as file:
        done = {tuple(line[:4]) for line in csv.reader(file)}
        runs = plan(args.budgets, args.solvers, args.more)
        for run in tqdm([run for run in runs if tuple(map(str, run)) not in done]):
            csv.writer(file, lineterminator="\n").writerow(measure(*run))
            file.flush()


if __name__ == "__main__":
    main()
