"""Count how often `auto` fails on fresh generated problems, and write that to reliability.csv."""

import argparse
import csv
from pathlib import Path

import fingerprint
from groups import GROUPS, outcomes
from tqdm import tqdm

RESULTS = Path(__file__).with_name("reliability.csv")
# The problems and seeds on which `auto` was developed have numbers below this.
FRESH = 1_000_000
# A run has solved its problem at the first share of the starting gap, and failed above the second.
SOLVED, FAILED = 0.05, 0.5


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    with RESULTS.open("w", encoding="utf-8", newline="") as file:
        out = csv.writer(file, lineterminator="\n")
        out.writerow(["group", "runs", "solved", "failed", "false_successes", "worse"])
        for name in tqdm(GROUPS):
            shares, successes = outcomes(name, FRESH)
            failed = shares > FAILED
            counts = shares <= SOLVED, failed, failed & successes, shares > 1
            out.writerow([name, len(shares), *(count.sum() for count in counts)])
    fingerprint.stamp(RESULTS)


if __name__ == "__main__":
    main()
