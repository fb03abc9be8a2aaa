"""Run a public suite, adding each missing run to coco.csv, simopt.csv or more_wild.csv."""

import argparse
import csv
import importlib
import itertools
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import fingerprint
import more_wild_suite
from tqdm import tqdm

SIMULATORS = [
    "CNTNEWS-1",
    "MM1-1",
    "PARAMESTI-1",
    "SSCONT-1",
    "IRONORECONT-1",
    "AMBULANCE-1",
    "DYNAMNEWS-1",
    "SAN-1",
    "FIXEDSAN-1",
]


class Plan(NamedTuple):
    """A suite's runs: each solver on each case, once for each number.

    A case holds the suite's first arguments of `measure`, which fill the columns `case_columns`.
    """

    cases: Callable[[], Iterable[tuple[Any, ...]]]
    solvers: list[str]
    numbers: range
    case_columns: tuple[str, ...] = ("problem",)
    result_columns: tuple[str, ...] = ("value",)


PLANS = {
    # A COCO run is numbered by its instance.
    "coco": Plan(
        lambda: [(function,) for function in range(101, 131)],
        ["auto", "CMA-ES", "CMA-ES large", "CMA-ES handler"],
        range(1, 8),
    ),
    "simopt": Plan(
        lambda: [(name,) for name in SIMULATORS],
        ["start", "auto", "ASTRO-DF", "Nelder-Mead", "SPSA"],
        range(5),
    ),
    "more_wild": Plan(
        lambda: itertools.product(more_wild_suite.problems(), more_wild_suite.NOISES),
        list(more_wild_suite.SOLVERS),
        more_wild_suite.RUNS,
        case_columns=("problem", "noise"),
        result_columns=("value", "success"),
    ),
}


def cells(measured: float | tuple[Any, ...]) -> list[Any]:
    """Return a run's results as they are stored. None becomes an empty cell."""
    value, *more = measured if isinstance(measured, tuple) else (measured,)
    return [f"{value:.7g}", *more]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=PLANS)
    parser.add_argument("--solvers", nargs="+", help="default: all")
    args = parser.parse_args()
    plan = PLANS[args.suite]
    if unknown := set(args.solvers or []) - set(plan.solvers):
        parser.error(f"{args.suite} has no solver {unknown.pop()!r}; choose from {plan.solvers}.")
    measure = importlib.import_module(f"{args.suite}_suite").measure

    path = Path(__file__).with_name(f"{args.suite}.csv")
    keys = [*plan.case_columns, "solver", "run"]
    if not path.exists():
        path.write_text(",".join([*keys, *plan.result_columns]) + "\n", encoding="utf-8")
    fingerprint.drop_stale_runs(path)
    with path.open("r+", encoding="utf-8", newline="") as file:
        done = {tuple(line[: len(keys)]) for line in csv.reader(file)}
        planned = [
            (*case, solver, number)
            for number, case, solver in itertools.product(
                plan.numbers, plan.cases(), args.solvers or plan.solvers
            )
            if solver != "start" or not number
        ]
        runs = [run for run in planned if tuple(map(str, run)) not in done]
        warnings.simplefilter("ignore")
        warnings.filterwarnings("error", "interrupted")
        for run in tqdm(runs):
            csv.writer(file, lineterminator="\n").writerow([*run, *cells(measure(*run))])
            file.flush()


if __name__ == "__main__":
    main()
