"""Rewrite the results in docs/optimizer-benchmark.md from the CSV files beside this one."""

from pathlib import Path

import numpy as np
import pandas as pd
from groups import GROUPS
from more_wild_suite import HEAVY, NOISES, SOLVERS, split
from problems import ROWS
from reliability import FAILED, SOLVED

HERE = Path(__file__).parent
PAGE = HERE.parents[1] / "docs" / "optimizer-benchmark.md"
FIRST, AFTER = "## Moré–Wild\n", "## Method\n"
# Below this share of the starting gap, differences between solvers are rounding.
FLOOR = 1e-12
# The shares of the starting gap that a run on Moré and Wild's problems aims to leave.
TARGETS = 0.1, 0.01
# COCO's finest target.
COCO_FLOOR = 1e-8
COCO_FUNCTIONS = [
    "sphere, mild noise",
    "Rosenbrock, mild noise",
    "sphere",
    "Rosenbrock",
    "step ellipsoid",
    "ellipsoid",
    "different powers",
    "Schaffer's F7",
    "Griewank-Rosenbrock",
    "Gallagher's peaks",
]
COCO_NOISES = ["Gaussian", "uniform", "Cauchy"]
FAMILIES = ["auto", "CMA-ES", "CMA-ES large", "SPSA", "TBPSA", "Nelder-Mead"]


def family(solver: str) -> str:
    return "SPSA" if solver.startswith("SPSA") else solver.removesuffix(" shared")


def medians(runs: pd.DataFrame) -> pd.DataFrame:
    """Return each row's median gap per family of solvers, at the family's best setting."""
    by_solver = runs.groupby(["solver", "row"]).gap.median().clip(lower=FLOOR)
    table = by_solver.unstack().groupby(family).min().T[FAMILIES]
    return table.assign(ratio=table[FAMILIES[1:]].min(axis=1) / table.auto)


def markdown(header: list[str], lines: list[list[object]]) -> str:
    rows = [header, ["---"] * len(header), *lines]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)


def short(value: float) -> str:
    if 0.001 <= value < 1000:
        return f"{float(f'{value:.2g}'):g}"
    return f"{value:.0e}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")


def summary(runs: pd.DataFrame) -> str:
    lines = []
    for budget, group in runs.groupby("budget"):
        table = medians(group[group.heavy])
        own = group[group.heavy & (group.solver == "auto")]
        outcome = [(table.ratio > 1).sum(), (table.ratio == 1).sum(), (table.ratio < 1).sum()]
        worse = f"{(own.gap > 1).sum()} of {len(own)}"
        lines.append([f"{budget:,}", len(table), *outcome, short(table.ratio.median()), worse])
    header = ["Evaluations", "Problems", "Won", "Tied", "Lost", "Median advantage"]
    return markdown([*header, "Runs that end worse than they start"], lines)


def detail(runs: pd.DataFrame) -> str:
    lines = []
    for number, gaps in medians(runs).iterrows():
        row, best = ROWS[number], gaps[FAMILIES].min()
        noise = "none" if row.noise == "none" else f"{row.noise}, {row.entry}"
        cells = [f"**{short(g)}**" if g == best else short(g) for g in gaps[FAMILIES]]
        lines.append([number, row.function, row.d, f"{row.stretch:g}", noise, *cells])
    return markdown(["Problem", "Function", "d", "Stretch", "Noise", *FAMILIES], lines)


def losses(runs: pd.DataFrame) -> str:
    lines = []
    for budget, group in runs.groupby("budget"):
        table = medians(group)
        lost = [
            f"{number} ({gaps[FAMILIES].idxmin()}, {short(1 / gaps.ratio)}×)"
            for number, gaps in table[table.ratio < 1].iterrows()
        ]
        lines.append([f"{budget:,}", ", ".join(lost) or "none"])
    return markdown(
        ["Evaluations", "Problems lost (the winner, and how many times smaller its gap is)"], lines
    )


def timing(runs: pd.DataFrame) -> str:
    runs = runs[runs.solver.isin(FAMILIES) | (runs.solver == "SPSA 1")]
    each = (1e6 * runs.seconds / runs.calls).groupby(
        [np.digitize([ROWS[n].d for n in runs.row], [9, 33]), runs.solver.map(family)]
    )
    table = each.median().unstack()[FAMILIES].round().astype(int)
    names = ["1 to 8", "9 to 32", "33 to 128"]
    return markdown(["d", *FAMILIES], [[names[i], *times] for i, times in table.iterrows()])


def simopt() -> list[str]:
    runs = pd.read_csv(HERE / "simopt.csv")
    solvers = ["auto", "ASTRO-DF", "Nelder-Mead", "SPSA"]
    start = runs[runs.solver == "start"].set_index("problem").value
    runs["gain"] = runs.problem.map(start) - runs.value
    gains = runs.groupby(["problem", "solver"]).gain.median().unstack()[solvers]
    shares = gains.div(gains.max(axis=1), axis=0)
    worst = runs[runs.solver == "auto"].groupby("problem").gain.min() / gains.max(axis=1)
    lines = [
        [name, *(f"{share:.1%}" for share in (*row, worst[name]))]
        for name, row in shares.iterrows()
    ]
    counts = ", ".join(f"{name} on {n}" for name, n in (shares >= 0.95).sum().items())
    return [
        "SimOpt is a library of stochastic simulators. A run's *gain* is how much it improves the "
        "objective from the start. The table gives each solver's median gain as a share of the "
        "best solver's median gain, so 100% is the best. The last column gives the same share for "
        "the worst single run of `auto`.",
        f"Of the {len(shares)} simulators, a share of 95% or more is reached by {counts}.",
        markdown(["Simulator", *solvers, "Worst run of auto"], lines),
    ]


def coco() -> list[str]:
    runs = pd.read_csv(HERE / "coco.csv")
    solvers = ["auto", "CMA-ES", "CMA-ES large", "CMA-ES handler"]
    gaps = runs.groupby(["problem", "solver"]).value.median().unstack()[solvers]
    gaps = gaps.clip(lower=COCO_FLOOR)
    behind = gaps.auto / gaps[solvers[1:]].min(axis=1)
    noises = pd.Series([COCO_NOISES[(n - 101) % 3] for n in gaps.index], gaps.index)
    totals = [
        [name, len(part), *(test.sum() for test in (part < 0.5, part <= 2, part > 10))]
        for name, part in [*((n, behind[noises == n]) for n in COCO_NOISES), ("All", behind)]
    ]
    lines = [
        [
            f"f{n}",
            COCO_FUNCTIONS[(n - 101) // 3],
            noises[n],
            *(f"**{short(gap)}**" if gap == row.min() else short(gap) for gap in row),
            f"{short(behind[n])}×" if behind[n] > 2 else "",
        ]
        for n, row in gaps.iterrows()
    ]
    header = ["Noise", "Functions", "Over 2× ahead", "Ahead or within 2×", "Over 10× behind"]
    return [
        "COCO's bbob-noisy suite has ten test functions for each of three kinds of noise. On each, "
        "we compare the median gap of `auto` with that of the best of three settings of CMA-ES, "
        'an evolution strategy. "2× ahead" means that the gap of `auto` is half as large.',
        markdown(header, totals),
        "The next table gives the median gaps, with the smallest in bold. Its last column is "
        "filled where `auto` is more than 2× behind.",
        markdown(["", "Function", "Noise", *solvers, "auto behind by"], lines),
    ]


def more_wild() -> list[str]:
    runs = pd.read_csv(HERE / "more_wild.csv", na_filter=False).astype({"value": float})
    reported = split(runs.problem).reported
    runs = runs[runs.problem.isin(reported)]
    parts = {noise: runs[runs.noise == noise] for noise in NOISES}
    parts |= {"Both heavy-tailed": runs[runs.noise.isin(HEAVY)], "All": runs}
    lines = [
        [
            name,
            *(
                f"{(part.value[part.solver == s] <= t).mean():.1%}"
                for t in TARGETS
                for s in SOLVERS
            ),
        ]
        for name, part in parts.items()
    ]
    header = ["Noise", *(f"{1 - t:.0%}: {solver}" for t in TARGETS for solver in SOLVERS)]
    own = runs[runs.solver == "auto"]
    failed = own[own.value > FAILED]
    return [
        "Moré and Wild's suite has smooth least-squares problems, of which we report "
        f"{len(reported)}. Many have curved valleys, or variables of very different sizes. The "
        "table gives the share of the runs that remove 90% of the starting gap, and then 99%.",
        markdown(header, lines),
        f"Of the {len(own)} runs of `auto`, {len(failed)} keep more than {FAILED:.0%} of the "
        f"gap, and {(failed.success == 'True').sum()} of those claim success.",
    ]


def reliability() -> list[str]:
    table = pd.read_csv(HERE / "reliability.csv")
    lines = [
        [line.group, f"{GROUPS[line.group].budget:,}", *line[2:]] for line in table.itertuples()
    ]
    lines.append(["All", "", *table.drop(columns="group").sum()])
    header = ["Problems", "Evaluations", "Runs", "Solved", "Failed"]
    return [
        "These are generated problems of the kinds on which `auto` was developed, but with fresh "
        f"seeds. A run has *solved* its problem if at most {SOLVED:.0%} of the starting gap is "
        f"left, and has *failed* if more than {FAILED:.0%} is left. In some of the convex "
        "problems, the noise is far larger than the starting gap.",
        markdown([*header, "Failed, but claim success", "Worse than the start"], lines),
    ]


def ablation() -> list[str]:
    lines = [
        [*line[1:6], short(line.factor), f"{line.error:.2f}"]
        for line in pd.read_csv(HERE / "ablation.csv").itertuples()
    ]
    header = ["Rule", "Problems", "Runs", "Worse than the start, with it", "Without it"]
    return [
        "This is an ablation: each line turns one [rule](optimizer.md#how-auto-works) of `auto` "
        "off by a change of its settings, and tests it on the kind of problem that it is meant "
        "for. These are development problems, which means that `auto` was tuned on them.",
        "The *gap ratio* is the gap without the rule divided by the gap with it, as a geometric "
        "mean over the runs, so a ratio above 1 means that the rule helps. Its *error factor* is "
        "one standard error on a logarithmic scale: a ratio of 2 with an error factor of 1.25 "
        "stands for the range from 2 / 1.25 to 2 × 1.25.",
        markdown([*header, "Gap ratio", "Error factor"], lines),
    ]


def results() -> str:
    """Return the sections as Markdown."""
    runs = pd.read_csv(HERE / "results.csv")
    runs["heavy"] = [ROWS[number].heavy for number in runs.row]
    main = runs[runs.budget == 10_000]
    parts = [
        *more_wild(),
        "## SimOpt",
        *simopt(),
        "## COCO's bbob-noisy",
        *coco(),
        "## Our own problems",
        f"There are {len(ROWS)} [problems](#how-our-own-problems-are-run), and the first table "
        "counts those with heavy-tailed noise. `auto` wins a problem if its median gap is smaller "
        "than that of every other solver. Its *advantage* is the best other solver's median gap "
        "divided by its own.",
        summary(runs),
        "### Where `auto` loses",
        "This table covers all the problems, which are numbered as in the next one.",
        losses(runs),
        "### The gap on each problem",
        "These are median gaps after 10,000 evaluations, as shares of the starting gap, with the "
        "smallest in bold. A problem has d variables, and its *stretch* is the ratio of its "
        "longest axis to its shortest. The noise is given by its law and by "
        "[how it enters](#how-our-own-problems-are-run).",
        detail(main),
        "### Time per evaluation",
        "These are CPU microseconds per evaluation in the same runs, with the objective included.",
        timing(main),
        "## How often it fails",
        *reliability(),
        "## What each rule earns",
        *ablation(),
    ]
    return f"{FIRST}\n" + "\n\n".join(parts) + "\n\n"


if __name__ == "__main__":
    page = PAGE.read_text(encoding="utf-8")
    page = page[: page.index(FIRST)] + results() + page[page.index(AFTER) :]
    PAGE.write_text(page, encoding="utf-8")
