"""The long differential test against Arb: `make soak`, or `soak.py FIRST_SEED` for other cases."""

import collections
import itertools
import sys
import time

import random_bounds
import random_enclosures
import random_networks
import random_rules

GOALS = {
    random_enclosures: 1_000_000,
    random_bounds: 10_000,
    random_networks: 20_000,
    random_rules: 1_000,
}


def run(check, seeds, goal=None):
    """Count the verdicts of some seeds, or of as many as it takes to prove `goal` containments."""
    counts = collections.Counter()
    for seed in seeds:
        try:
            counts += check(seed)
        except Exception as error:
            raise AssertionError(f"{check.__module__}.check({seed}) fails: {error}") from error
        counts["seeds"] += 1
        if goal and counts["contained"] >= goal:
            break
    return counts


def main(first_seed=0):
    for module, goal in GOALS.items():
        start = time.process_time()
        counts = run(module.check, itertools.count(int(first_seed)), goal)
        print(f"{module.__name__}: no violation, {time.process_time() - start:.0f} CPU seconds")
        for verdict, count in counts.most_common():
            print(f"  {verdict:<16}{count:>10,}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
